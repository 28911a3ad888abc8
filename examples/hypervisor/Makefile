# Builds the two committed binaries. `make OUT=folder` puts them elsewhere.
CROSS ?= riscv64-unknown-elf-
OUT ?= .

# No floating point: those registers are the guest's, and the hypervisor never saves them.
FLAGS = -march=rv64imac_zicsr_zifencei -mabi=lp64 -mcmodel=medany -O2 -Wall -Wextra -Werror \
        -ffreestanding -fno-tree-loop-distribute-patterns -nostdlib -Icommon \
        -T common/link.ld -Wl,-n,--no-warn-rwx-segments
COMMON = $(sort $(wildcard common/*))

all: $(OUT)/hypervisor.elf $(OUT)/guest.bin

$(OUT)/hypervisor.elf: $(COMMON) $(sort $(wildcard host/*))
	$(CROSS)gcc $(FLAGS) -o $@ $(filter %.S %.c,$^)
	chmod -x $@

$(OUT)/guest.bin: $(COMMON) guest/main.c
	$(CROSS)gcc $(FLAGS) -o $@.elf $(filter %.S %.c,$^)
	$(CROSS)objcopy -O binary $@.elf $@
	rm $@.elf
	chmod -x $@
