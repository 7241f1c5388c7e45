"""Memory, work and endurance of the exported C: ``python -m benchmarks.firmware``.

It needs ``cc``, and what ``python -m tests.system_packages`` installs.
"""

import argparse
import re
import subprocess
import tempfile
from pathlib import Path

from benchmarks.printing import print_table
from imuatlas import export_detector, open_atlas
from tests.firmware.cortex_m4 import FPU, GCC, LIBRARY, emulated

METHODS = {"`atlas`": "atlas", "`gyro-peaks`": "gyro-peaks"}
BUILDS = {
    "FPU, `-Os`": [*FPU, "-Os"],
    "FPU, `-O2`": [*FPU, "-O2"],
    "No FPU, `-O2`": ["-mfloat-abi=soft", "-O2"],
}
_CORE_HZ = 64e6

# The least that uses the whole interface. It has no start-up code, so all that is linked counts.
_FIRMWARE = """
#include "gait_model.h"
#include "gait_mounting.h"
static gait_detector detector;
static gait_mounting mounting;
static gait_stride stride;
static gait_event events[GAIT_MAX_EVENTS];
const char *entry(float *rotation, const float *acc, const float *gyro)
{
    gait_mounting_init(&mounting, &GAIT_MODEL, GAIT_MODEL_SIDE);
    gait_mounting_push(&mounting, acc, gyro, rotation);
    gait_init(&detector, &GAIT_MODEL, GAIT_MODEL_SIDE, rotation);
    gait_push(&detector, acc, gyro, events);
    gait_take_stride(&detector, &stride);
    gait_finish(&detector, events);
    return gait_event_name(events[0].kind);
}
"""

# Repeats the test signals, and compares the events of every repeat with those of the second.
_ENDURANCE = r"""
#include <stdio.h>
#include <stdlib.h>
#include "gait_model.h"
int main(int argc, char **argv)
{
    static float s[10000][6];
    static long long first_us[200];
    long long length = 0, count = 0, worst_us = 0, per_repeat = 0, miscounts = 0;
    gait_detector detector;
    gait_event events[GAIT_MAX_EVENTS];
    for (float *v = s[0]; scanf("%f,%f,%f,%f,%f,%f", v, v+1, v+2, v+3, v+4, v+5) == 6; v += 6)
        length++;
    length -= length % GAIT_STEP_TICKS;
    gait_init(&detector, &GAIT_MODEL, GAIT_MODEL_SIDE, NULL);
    for (long long repeat = 0; repeat * length < atof(argv[argc - 1]) * 8640000; repeat++) {
        long long seen = 0;
        for (int n = 0; n < length; n++)
            for (int i = gait_push(&detector, s[n], s[n] + 3, events); i--; seen++) {
                long long us = events[i].time_us - repeat * length * GAIT_TICK_US;
                if (repeat <= 1) first_us[seen] = us;
                if (llabs(us - first_us[seen]) > worst_us) worst_us = llabs(us - first_us[seen]);
            }
        if (repeat <= 1) per_repeat = seen;
        count += seen, miscounts += llabs(seen - per_repeat);
    }
    printf("%lld %lld %lld\n", count, miscounts, worst_us);
}
"""


def output_of(command: list[str], folder: Path, given: str | None = None) -> str:
    """Run a command in a folder, and return what it prints."""
    options = {"cwd": folder, "input": given, "stdout": subprocess.PIPE}
    return subprocess.run(command, **options, text=True, check=True).stdout


def memory(folder: Path, flags: list[str]) -> list[int]:
    """Return the bytes of flash, of static RAM, of stack and of all RAM in a linked firmware."""
    (folder / "firmware.c").write_text(_FIRMWARE)
    sections = ["-ffunction-sections", "-fdata-sections", "-Wl,--gc-sections"]
    linking = ["--specs=nano.specs", "-nostartfiles", "-Wl,-e,entry", "-lm", "-o", "firmware.elf"]
    sources = ["firmware.c", "gait_mounting.c", *LIBRARY]
    output_of([*GCC, *flags, *sections, *sources, *linking], folder)
    sizes = output_of(["arm-none-eabi-size", "firmware.elf"], folder).splitlines()[1]
    code, initialised, zeroed = map(int, sizes.split()[:3])
    stack = deepest_stack(output_of(["arm-none-eabi-objdump", "-d", "firmware.elf"], folder))
    return [code + initialised, initialised + zeroed, stack]


def deepest_stack(disassembly: str) -> int:
    """Return an upper bound on the stack, from the machine code, so that libm and libgcc count.

    A function's frame is the sum of all its pushes, and a jump to another function is a call.
    """
    frames, callees = {}, {}
    for name, code in re.findall(r"^\w+ <(.+)>:\n((?:.+\n)*)", disassembly, re.MULTILINE):
        if re.search(r"\tblx\t|\tsub\S*\tsp, (sp, )?r", code):
            raise ValueError(f"{name} has an indirect call or a frame of varying size.")
        lists = re.findall(r"\t(?:v?push\S*\t|stmdb\S*\tsp!, )\{(.+)\}", code)
        reserved = re.findall(r"\tsub\S*\tsp, (?:sp, )?#(\d+)|\[sp, #-(\d+)\]!", code)
        frames[name] = sum(map(_bytes_of, lists)) + sum(int(a or b) for a, b in reserved)
        callees[name] = set(re.findall(r"\tc?b\S*\t(?:r\d, )?\w+ <([^+>]+)", code)) - {name}

    def depth(name: str, callers: frozenset[str]) -> int:
        deeper = (depth(callee, callers | {name}) for callee in callees[name] - callers)
        return frames[name] + max(deeper, default=0)

    return depth("entry", frozenset())


def _bytes_of(registers: str) -> int:
    """Return the size of a list such as "r4, r5, lr" or "d8-d9"."""
    total = 0
    for item in registers.split(", "):
        numbers = [int(number) for number in re.findall(r"\d+", item)] or [0]
        total += (8 if item.startswith("d") else 4) * (numbers[-1] - numbers[0] + 1)
    return total


def endurance(folder: Path, days: float) -> list[str]:
    """Return the number of events, of missing or extra ones, and the largest drift in µs."""
    (folder / "endurance.c").write_text(_ENDURANCE)
    output_of(["cc", "-O2", "endurance.c", *LIBRARY, "-lm", "-o", "endurance"], folder)
    signals = re.sub(r"#.*\n", "", (folder / "test_signals.csv").read_text())
    return output_of(["./endurance", str(days)], folder, signals).split()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=float, default=1)
    days = parser.parse_args().days
    sizes, runs = [], []
    for title, name in METHODS.items():
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            export_detector(open_atlas(), folder, detectors=name, regions="shank")
            for build, flags in BUILDS.items():
                _, mean, most = emulated(folder, flags)
                work = f"{mean:.0f}", f"{most:.0f}", f"{100 * 100 * mean / _CORE_HZ:.1f}"
                sizes.append([title, build, *memory(folder, flags), *work])
            runs.append([title, f"{days:g}", *endurance(folder, days)])
    print(output_of([GCC[0], "--version"], Path()).splitlines()[0], end="\n\n")
    work_titles = ["Instructions a sample", "Most in one", "% of 64 MHz"]
    print_table(["Method", "Build", "Flash", "Static RAM", "Stack", *work_titles], sizes)
    print_table(["Method", "Days", "Events", "Missing or extra", "Largest drift (µs)"], runs)


if __name__ == "__main__":
    main()
