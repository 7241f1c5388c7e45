/* The detection method: swings in the gyroscope, with toe-off before each and contact after it.
 * Only gait_detector.c calls it.
 * Part of IMU Atlas. SPDX-License-Identifier: Apache-2.0 */

#ifndef GAIT_METHOD_H
#define GAIT_METHOD_H

#include "gait_event.h"

#define GAIT_ORDERS_ITS_MIDDLES 1 /* Whether it keeps MSt and MSw in order itself. */

#define GAIT_HISTORY_LENGTH 128u /* Ticks. A power of two, beyond the 83 that are read back. */

typedef struct {
    float axis[3];     /* The unit vector about which the swing is positive. */
    float mean_rad_s;  /* Subtracted from the angular velocity about it. */
    float swing_rad_s; /* The angular velocity that marks a swing. */
    int on_foot;       /* Whether a runner's contact may come without a trough. */
} gait_parameters;

/* All zero at the start. */
typedef struct {
    float rates[GAIT_HISTORY_LENGTH]; /* A ring of the angular velocity about the axis. */
    long long sample_count;
    long long cursor; /* The tick that is examined next. */
    long long toe_off_us, contact_us;
    float end_rad_s;              /* The angular velocity at which the current swing ends. */
    int has_toe_off, has_contact; /* Whether the latest swing has each of those. */
    int is_swinging, has_ended;
} gait_method;

/* Takes the next tick. */
void gait_method_step(gait_method *method, const gait_parameters *parameters,
                      const gait_input *input, gait_report *report);

/* Reports what is left, as if the signals stayed as they are. It must follow a step. */
void gait_method_finish(gait_method *method, const gait_parameters *parameters,
                        gait_report *report);

#endif
