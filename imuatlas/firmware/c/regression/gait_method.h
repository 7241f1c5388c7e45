/* The detection method: a linear regression from 400 ms of signals to a pulse at each event.
 * Only gait_detector.c calls it.
 * Part of IMU Atlas. SPDX-License-Identifier: Apache-2.0 */

#ifndef GAIT_METHOD_H
#define GAIT_METHOD_H

#include "gait_event.h"

#define GAIT_ORDERS_ITS_MIDDLES 1 /* Whether it keeps MSt and MSw in order itself. */

enum {
    GAIT_CHANNELS = 8, /* Three accelerations, three angular velocities, and both magnitudes. */
    GAIT_PULSES = 4,   /* IC, MSt, TO and MSw. */
    GAIT_TAPS = 9,
    GAIT_TAP_STEP = 5, /* Ticks from one tap to the next. */
    GAIT_INPUTS = GAIT_TAPS * GAIT_CHANNELS + 1, /* Oldest tap first, and last the constant 1. */
    GAIT_OUTPUTS = GAIT_PULSES + 2, /* A pulse for each kind; the ticks until IC and TO. */

    GAIT_SMOOTHING_REACH = 5, /* Ticks on either side. */
    GAIT_SPACING = 40,        /* The fewest ticks between two peaks of one kind. */

    GAIT_SMOOTHING_LENGTH = 2 * GAIT_SMOOTHING_REACH + 1,
    GAIT_WINDOW_LENGTH = (GAIT_TAPS - 1) * GAIT_TAP_STEP + 1,
    GAIT_HISTORY_LENGTH = GAIT_SPACING + 2,
    GAIT_MAX_SPARE_PEAKS = 4
};

typedef struct {
    int newest_tap;   /* How many ticks ahead the window ends; negative if that is in the past. */
    int confirmation; /* For how many ticks after it a peak must stay the highest. */
    int max_earlier;  /* By how many ticks an event may be moved to before its peak. */
    int midpoints;    /* Whether MSt and MSw are put midway between IC and TO. */
    float weights[GAIT_INPUTS][GAIT_OUTPUTS];
} gait_parameters;

/* Finds the peaks of one pulse. */
typedef struct {
    float history[GAIT_HISTORY_LENGTH]; /* A ring. It holds 0 for ticks without movement. */
    float candidate_height;             /* 0 if no peak waits for its confirmation. */
    float last_height;                  /* 0 until there has been a peak. */
    long long candidate_tick, candidate_us, last_tick;
} gait_peaks;

/* Finds the middle of the stance or of the swing. */
typedef struct {
    long long starts_us[2]; /* The last two contact events that start it, the latest first. */
    long long middle_us;    /* The last one that was reported. */
    long long spare_us[GAIT_MAX_SPARE_PEAKS]; /* Peaks that count if no middle turns up nearby. */
    int spare_count;
    int has_new_end;
} gait_phase;

/* All zero at the start. */
typedef struct {
    float samples[GAIT_SMOOTHING_LENGTH][6];         /* A ring. */
    float window[GAIT_WINDOW_LENGTH][GAIT_CHANNELS]; /* A ring. */
    float outputs[3][GAIT_OUTPUTS];                  /* The last three ticks', oldest first. */
    int newest_sample, newest_channels, newest_height; /* Indices into the rings. */
    int moving_for; /* For how many more ticks the sensor counts as moving. */
    long long sample_count;
    gait_peaks peaks[GAIT_PULSES];
    gait_phase phases[2]; /* Stance, then swing. */
} gait_method;

/* Takes the next tick. */
void gait_method_step(gait_method *method, const gait_parameters *parameters,
                      const gait_input *input, gait_report *report);

/* Reports what is left, as if the signals stayed as they are. It must follow a step. */
void gait_method_finish(gait_method *method, const gait_parameters *parameters,
                        gait_report *report);

#endif
