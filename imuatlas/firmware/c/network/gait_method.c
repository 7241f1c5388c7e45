/* An event is due once the network says that it is near, and nearly as long ago as it may be.
 * Part of IMU Atlas. SPDX-License-Identifier: Apache-2.0 */

#include "gait_method.h"

#include "gait_network.h"

#define SLACK_TICKS 2.5f /* The next step would be too late. */

void gait_method_step(gait_method *method, const gait_parameters *parameters,
                      const gait_input *input, gait_report *report)
{
    const float wait = parameters->wait_ticks;

    (void)method;
    for (int kind = 0; input->outputs && kind < GAIT_EVENT_KINDS; kind++) {
        const float since = GAIT_SINCE_TICKS * input->outputs[GAIT_SINCE + kind];

        if (input->outputs[GAIT_NEAR + kind] > GAIT_NEAR_ENOUGH && since >= wait - SLACK_TICKS) {
            const long long time_us = gait_time_us(input->tick, since < wait ? -since : -wait);
            gait_report_event(report, (gait_event_kind)kind, time_us);
        }
    }
}

void gait_method_finish(gait_method *method, const gait_parameters *parameters,
                        gait_report *report)
{
    (void)method;
    (void)parameters;
    (void)report;
}
