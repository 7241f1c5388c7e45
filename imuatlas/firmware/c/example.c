/* Runs the detector on a computer. Leave this file out of a firmware.
 * Part of IMU Atlas. SPDX-License-Identifier: Apache-2.0
 *
 *     cc -std=c99 -Wall -Werror *.c -lm -o example
 *     ./example < test_signals.csv
 *
 * It reads lines of ax,ay,az,gx,gy,gz in m/s^2 and rad/s, in the segment's axes and at the model's
 * rate. An empty field is a lost reading. Blank lines, lines that start with # and a heading are
 * skipped. For each event it prints a line such as IC,1.234, in seconds from the first sample.
 *
 *     --delays    Adds how many seconds late each event came.
 *     --strides   Prints the strides instead, as start, end, length in m and speed in m/s.
 *     --mounting  Takes samples in the sensor's own axes, of standing and then walking, and prints
 *                 the rotation. */

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "gait_model.h"
#include "gait_mounting.h"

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

/* Returns whether there was another sample. */
static int read_sample(float sample[6], long *line_number, int *may_be_heading)
{
    char line[4096];

    while (fgets(line, sizeof line, stdin)) {
        ++*line_number;
        if (line[0] == '#' || line[strspn(line, BLANKS)] == '\0') {
            continue;
        }
        const int is_sample = parse_sample(line, sample);

        if (!is_sample && !*may_be_heading) {
            fprintf(stderr, "Line %ld is not six numbers: ax,ay,az,gx,gy,gz.\n", *line_number);
            exit(2);
        }
        *may_be_heading = 0;
        if (is_sample) {
            return 1;
        }
    }
    return 0;
}

static void print_results(gait_detector *detector, const gait_event *events, int count,
                          const char *option)
{
    const int wants_strides = strcmp(option, "--strides") == 0;
    gait_stride stride;

    for (int i = 0; i < count && !wants_strides; i++) {
        printf("%s,%.3f", gait_event_name(events[i].kind), (double)events[i].time_us / 1e6);
        if (strcmp(option, "--delays") == 0) {
            printf(",%.3f", (double)events[i].delay_us / 1e6);
        }
        putchar('\n');
    }
    if (gait_take_stride(detector, &stride) && wants_strides) {
        printf("%.3f,%.3f,%.4f,%.4f\n", (double)stride.start_us / 1e6, (double)stride.end_us / 1e6,
               (double)stride.length_m, (double)stride.speed_m_s);
    }
    fflush(stdout);
}

static int print_mounting(void)
{
    static gait_mounting mounting;
    gait_mounting_stage stage = GAIT_MOUNTING_STAND;
    float sample[6], r[9];
    long line_number = 0;
    int may_be_heading = 1;

    gait_mounting_init(&mounting, &GAIT_MODEL, GAIT_MODEL_SIDE);
    while (stage != GAIT_MOUNTING_FOUND && read_sample(sample, &line_number, &may_be_heading)) {
        stage = gait_mounting_push(&mounting, sample, sample + 3, r);
    }
    if (stage != GAIT_MOUNTING_FOUND) {
        fputs(stage == GAIT_MOUNTING_STAND ? "It needs a second of standing, and then a walk.\n"
                                           : "It needs five seconds of walking after the standing.\n",
              stderr);
        return 2;
    }
    puts("static const float rotation[9] = {");
    for (int i = 0; i < 9; i += 3) {
        printf("    %.3ff, %.3ff, %.3ff,\n", (double)r[i], (double)r[i + 1], (double)r[i + 2]);
    }
    puts("};");
    return 0;
}

int main(int argc, char **argv)
{
    /* For a sensor that is mounted in another way, put its axes in the columns. */
    const float rotation[9] = {
        1, 0, 0, /* Forward */
        0, 1, 0, /* Up */
        0, 0, 1, /* To the right */
    };
    const char *option = argc == 2 ? argv[1] : "";
    gait_detector detector;
    gait_event events[GAIT_MAX_EVENTS];
    float sample[6];
    long line_number = 0;
    int may_be_heading = 1;

    if (strcmp(option, "--mounting") == 0) {
        return print_mounting();
    }
    if (argc > 1 && strcmp(option, "--delays") != 0 && strcmp(option, "--strides") != 0) {
        fprintf(stderr, "Usage: %s [--delays | --strides | --mounting] < SIGNALS.csv\n", argv[0]);
        return 2;
    }
    if (gait_init(&detector, &GAIT_MODEL, GAIT_MODEL_SIDE, rotation) != 0) {
        fputs("The mounting matrix is not a rotation.\n", stderr);
        return 2;
    }
    while (read_sample(sample, &line_number, &may_be_heading)) {
        print_results(&detector, events, gait_push(&detector, sample, sample + 3, events), option);
    }
    print_results(&detector, events, gait_finish(&detector, events), option);
    return 0;
}
