/* The detection method: the network's own events, each as late as the delay allows.
 * Only gait_detector.c calls it.
 * Part of IMU Atlas. SPDX-License-Identifier: Apache-2.0 */

#ifndef GAIT_METHOD_H
#define GAIT_METHOD_H

#include "gait_event.h"

#define GAIT_ORDERS_ITS_MIDDLES 0 /* Whether it keeps MSt and MSw in order itself. */

typedef struct {
    float wait_ticks; /* The longest time from an event to the tick at which it is reported. */
} gait_parameters;

typedef struct {
    char unused; /* The state is the network's. */
} gait_method;

/* Takes the next tick. An event is offered at every step at which it is due. */
void gait_method_step(gait_method *method, const gait_parameters *parameters,
                      const gait_input *input, gait_report *report);

/* No event waits for later samples. */
void gait_method_finish(gait_method *method, const gait_parameters *parameters,
                        gait_report *report);

#endif
