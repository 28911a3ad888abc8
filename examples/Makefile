# Rebuilds the guests of the two library examples.
CC = riscv64-unknown-elf-gcc
FLAGS = -march=rv64imac_zicsr -mabi=lp64 -mcmodel=medany -Os -ffreestanding -nostdlib \
	-Wl,-N,-Ttext=0x80000000,--no-relax,--no-warn-rwx-segments

all: firmware_test/firmware.elf custom_device/driver.elf

%.elf: %.c
	$(CC) $(FLAGS) $< -o $@

%.elf: %.S
	$(CC) $(FLAGS) $< -o $@
