/* Runs many recordings through many models in one process. The test writes models.c.
 *
 * Standard input holds, for each recording, a `recording` and then its samples. For each event it
 * prints the recording's number, the kind, the time, the delay, and the sample that brought it. A
 * stride has its start for the time, and its length in micrometres for the delay. */

#include <stdio.h>

#include "models.c"

typedef struct {
    long long model, side, rate_millihz, samples;
    long long skipped_ticks; /* The clock jumps on by these after SKIP_AFTER samples. */
    double rotation[9];
} recording;

enum { SKIP_AFTER = 300 };

static void print_events(int number, const gait_event *events, int count, long long sample)
{
    for (int i = 0; i < count; i++) {
        printf("%d,%s,%lld,%ld,%lld\n", number, gait_event_name(events[i].kind), events[i].time_us,
               events[i].delay_us, sample);
    }
}

int main(void)
{
    recording given;

    for (int number = 0; fread(&given, sizeof given, 1, stdin) == 1; number++) {
        static gait_model model;
        model = *models[given.model];
        gait_detector detector;
        gait_event events[GAIT_MAX_EVENTS];
        gait_stride stride;
        float rotation[9], sample[6];
        int was_walking = 0;

        model.rate_millihz = given.rate_millihz;
        for (int i = 0; i < 9; i++) {
            rotation[i] = (float)given.rotation[i];
        }
        if (gait_init(&detector, &model, (gait_side)given.side, rotation) != 0) {
            printf("%d,refused,0,0,0\n", number);
        }
        for (long long n = 0; n < given.samples && fread(sample, sizeof sample, 1, stdin); n++) {
            const float *acc = model.reads_acc ? sample : NULL;
            const float *gyro = model.reads_gyro ? sample + 3 : NULL;

            if (n == SKIP_AFTER) {
                detector.tick += given.skipped_ticks;
#ifndef HAS_NO_CLOCK
                detector.method.sample_count += given.skipped_ticks;
#endif
#ifdef HAS_CURSOR
                detector.method.cursor += given.skipped_ticks;
#endif
            }
            print_events(number, events, gait_push(&detector, acc, gyro, events), n);
            if (gait_take_stride(&detector, &stride)) {
                printf("%d,stride,%lld,%.0f,%lld\n", number, stride.start_us,
                       1e6 * (double)stride.length_m, n);
            }
            if (gait_is_walking(&detector) != was_walking) {
                was_walking = !was_walking;
                printf("%d,%s,0,0,%lld\n", number, was_walking ? "start" : "stop", n);
            }
        }
        print_events(number, events, gait_finish(&detector, events), given.samples - 1);
    }
    return 0;
}
