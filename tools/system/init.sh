#!/bin/busybox sh
# The guest's first process: mounts the kernel's file systems, runs /etc/rc if there is one, and starts a shell.
export PATH=/usr/bin:/bin HOME=/root PS1='# '
/bin/busybox --install -s /bin
mkdir -p /dev /mnt /proc /root /sys /tmp
mount -t devtmpfs devtmpfs /dev
mount -t proc proc /proc
mount -t sysfs sysfs /sys
[ -e /etc/rc ] && . /etc/rc

echo "Linux $(uname -r) on $(uname -m). Leave the shell to power off."
# Job control needs a controlling terminal, which /dev/console cannot be.
setsid cttyhack sh
poweroff -f
