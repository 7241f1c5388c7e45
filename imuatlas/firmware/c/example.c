/* Runs the detector on a computer. Leave this file out of a firmware.
 * Part of IMU Atlas. SPDX-License-Identifier: Apache-2.0
 *
 *     cc -std=c99 -Wall -Werror *.c -lm -o example
 *     ./example < test_signals.csv
 *
 * It reads lines of ax,ay,az,gx,gy,gz in m/s^2 and rad/s, in the segment's axes and at the model's
 * rate. An empty field is a lost reading. Blank lines, lines that start with # and a heading are
 * skipped. For each event it prints a line such as IC,1.234, in seconds from the first sample.
 * With --delays it adds how many seconds late the event came. */

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "gait_model.h"

#define BLANKS " \t\r\n"

/* Returns whether the line holds six numbers, and nothing else. */
static int parse_sample(const char *line, float sample[6])
{
    for (int i = 0; i < 6; i++) {
        char *end;
        const float value = strtof(line, &end);

        sample[i] = end == line ? NAN : value;
        end += strspn(end, BLANKS);
        if (*end != (i < 5 ? ',' : '\0')) {
            return 0;
        }
        line = end + 1;
    }
    return 1;
}

static void print_events(const gait_event *events, int count, int with_delays)
{
    for (int i = 0; i < count; i++) {
        printf("%s,%.3f", gait_event_name(events[i].kind), (double)events[i].time_us / 1e6);
        if (with_delays) {
            printf(",%.3f", (double)events[i].delay_us / 1e6);
        }
        putchar('\n');
        fflush(stdout);
    }
}

int main(int argc, char **argv)
{
    /* For a sensor that is mounted in another way, put its axes in the columns. */
    const float rotation[9] = {
        1, 0, 0, /* Forward */
        0, 1, 0, /* Up */
        0, 0, 1, /* To the right */
    };
    const int with_delays = argc == 2 && strcmp(argv[1], "--delays") == 0;
    gait_detector detector;
    gait_event events[GAIT_MAX_EVENTS];
    char line[4096];
    int may_be_heading = 1;

    if (argc > 1 && !with_delays) {
        fprintf(stderr, "Usage: %s [--delays] < SIGNALS.csv\n", argv[0]);
        return 2;
    }
    if (gait_init(&detector, &GAIT_MODEL, GAIT_MODEL_SIDE, rotation) != 0) {
        fputs("The mounting matrix is not a rotation.\n", stderr);
        return 2;
    }
    for (long number = 1; fgets(line, sizeof line, stdin); number++) {
        float sample[6];

        if (line[0] == '#' || line[strspn(line, BLANKS)] == '\0') {
            continue;
        }
        if (parse_sample(line, sample)) {
            print_events(events, gait_push(&detector, sample, sample + 3, events), with_delays);
        } else if (!may_be_heading) {
            fprintf(stderr, "Line %ld is not six numbers: ax,ay,az,gx,gy,gz.\n", number);
            return 2;
        }
        may_be_heading = 0;
    }
    print_events(events, gait_finish(&detector, events), with_delays);
    return 0;
}
