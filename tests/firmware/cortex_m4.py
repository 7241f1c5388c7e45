"""Builds an export for a Cortex-M4, and runs its test signals on QEMU's MPS2 board."""

import subprocess

import numpy as np

GCC = ["arm-none-eabi-gcc", "-mcpu=cortex-m4", "-mthumb", "-std=c99", "-Wall", "-Werror"]
FPU = ["-mfloat-abi=hard", "-mfpu=fpv4-sp-d16"]
LIBRARY = ["gait_detector.c", "gait_method.c", "gait_model.c"]

# With -icount shift=0 an instruction takes 1 ns, and the board's timer counts at 25 MHz.
_INSTRUCTIONS_PER_TICK = 40
_FIRMWARE = r"""
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include "gait_model.h"
extern void _start(void);
static void reset(void)
{
    *(volatile unsigned *)0xE000ED88 |= 0xFu << 20; /* The FPU. */
    __asm__ volatile("dsb; isb");
    _start();
}
__attribute__((section(".vectors"), used)) static void (*const vectors[])(void) = {
    (void (*)(void))0x20100000, reset};
static const float samples[][6] = {
#include "samples.h"
};
int main(void)
{
    static gait_detector detector;
    volatile unsigned *timer = (volatile unsigned *)0xE000E010;
    gait_event events[GAIT_MAX_EVENTS];
    gait_stride stride;
    unsigned long total = 0, most = 0, count = sizeof samples / sizeof *samples;

    timer[1] = 0xFFFFFF, timer[0] = 5;
    gait_init(&detector, &GAIT_MODEL, GAIT_MODEL_SIDE, NULL);
    for (unsigned long n = 0; n <= count; n++) {
        const unsigned before = timer[2];
        const int found = n < count ? gait_push(&detector, samples[n], samples[n] + 3, events)
                                    : gait_finish(&detector, events);
        const unsigned ticks = (before - timer[2]) & 0xFFFFFF;

        total += ticks, most = ticks > most && n < count ? ticks : most;
        for (int i = 0; i < found; i++)
            printf("%s %ld\n", gait_event_name(events[i].kind), (long)events[i].time_us);
        if (gait_take_stride(&detector, &stride))
            printf("stride %ld\n", (long)(1e6f * stride.length_m));
    }
    printf("%lu %lu\n", total, most);
    exit(0);
}
"""


def emulated(folder, flags=(*FPU, "-O2")):
    """Return (kind, µs or µm) rows, and the mean and the most instructions of a sample."""
    values = np.loadtxt(folder / "test_signals.csv", delimiter=",", encoding="utf-8")
    rows = ("{" + ", ".join(f"(float){value!r}" for value in row) + "}," for row in values.tolist())
    text = "\n".join(rows).replace("nan", "NAN").replace("inf", "INFINITY")
    (folder / "samples.h").write_text(text)
    (folder / "board.c").write_text(_FIRMWARE)
    linking = ["--specs=rdimon.specs", "-Wl,--section-start=.vectors=0", "-lm", "-o", "board.elf"]
    subprocess.run([*GCC, *flags, "board.c", *LIBRARY, *linking], cwd=folder, check=True)
    board = ["qemu-system-arm", "-M", "mps2-an386", "-nographic", "-nic", "none", "-semihosting"]
    command = [*board, "-monitor", "none", "-icount", "shift=0", "-kernel", "board.elf"]
    output = subprocess.run(
        command,
        cwd=folder,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        check=True,
        timeout=120,
    )
    *rows, (total, most) = map(str.split, output.stdout.splitlines())
    instructions = _INSTRUCTIONS_PER_TICK * np.array([int(total) / len(values), int(most)])
    return [(kind, int(value)) for kind, value in rows], *instructions
