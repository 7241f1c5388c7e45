/* Swings about the flexion axis, one tick at a time, after Aminian et al. 2002 and Salarian et al.
 * 2004. A swing has a trough on either side. Toe-off and contact are where the angular velocity is
 * half as low as those troughs, and MSt and MSw lie midway between them.
 * Part of IMU Atlas. SPDX-License-Identifier: Apache-2.0 */

#include "gait_method.h"

#define RUNNING_RAD_S 3.0f /* A higher swing level is a runner's, whose troughs are narrower. */
#define END_LEVEL 0.1f     /* On a runner's shoe a swing ends at this share of its peak. */

enum { /* In ticks. */
    SWING_REACH = 1,  /* Of the smoothing with which swings are found, on either side. */
    TROUGH_REACH = 5, /* Of the smoothing with which a walker's troughs are measured. */
    MAX_RISE = 50,    /* From a swing's start until it reaches the level. */
    MAX_DIP = 20,     /* A dip below zero that is shorter than this does not end a swing. */
    TO_TROUGH = 25,   /* How far before a swing its trough is sought. */
    IC_TROUGH = 15,   /* How far after it. */
    USUAL_DELAY = 3,  /* From that end of a swing to a heel's trough. */
    MAX_DELAY = 6,    /* A later trough is the push-off's, as the foot has landed flat. */
    MAX_PHASE = 220   /* The longest stance or swing. */
};

#define MAX_PHASE_US (MAX_PHASE * GAIT_TICK_US)

static unsigned ring_index(long long tick)
{
    return (unsigned)tick % GAIT_HISTORY_LENGTH;
}

static long long nearest_recorded(const gait_method *method, long long tick)
{
    return tick < 0 ? 0 : tick < method->sample_count ? tick : method->sample_count - 1;
}

/* Whether the samples up to this tick have come, or never will. */
static int has_reached(const gait_method *method, long long tick)
{
    return tick < method->sample_count || method->has_ended;
}

/* The angular velocity at a tick, smoothed with a triangle. */
static float smoothed(const gait_method *method, const gait_parameters *parameters, long long tick,
                      int reach)
{
    float sum = 0.0f;

    for (int i = -reach; i <= reach; i++) {
        const int weight = reach + 1 - (i < 0 ? -i : i);
        sum += (float)weight * method->rates[ring_index(nearest_recorded(method, tick + i))];
    }
    return sum / (float)((reach + 1) * (reach + 1)) - parameters->mean_rad_s;
}

static float swing_rate(const gait_method *method, const gait_parameters *parameters, long long tick)
{
    return smoothed(method, parameters, tick, SWING_REACH);
}

static float trough_rate(const gait_method *method, const gait_parameters *parameters,
                         long long tick)
{
    const int is_running = parameters->swing_rad_s >= RUNNING_RAD_S;

    return smoothed(method, parameters, tick, is_running ? SWING_REACH : TROUGH_REACH);
}

/* Goes out from a swing's edge, in the direction of `step`, to where the angular velocity is half as
 * low as the trough within `reach`. */
static long long half_depth_us(const gait_method *method, const gait_parameters *parameters,
                               long long edge, int step, int reach)
{
    float half = 0.0f;
    long long tick = edge;

    for (int i = 0; i <= reach; i++) {
        const long long near = nearest_recorded(method, edge + step * i);
        const float depth = 0.5f * trough_rate(method, parameters, near);
        half = depth < half ? depth : half;
    }
    if (half >= 0.0f) { /* The smoothing has removed the trough. */
        return gait_time_us(edge, 0.0f);
    }
    while (trough_rate(method, parameters, tick) > half) {
        tick += step;
    }
    const float outer = trough_rate(method, parameters, tick);
    const float inner = trough_rate(method, parameters, tick - step);
    /* An event stays outside its swing, which bounds its delay. */
    const float share = inner <= half ? 1.0f : (half - outer) / (inner - outer);
    return gait_time_us(tick, (float)-step * share);
}

/* The contact of a runner's shoe, whose swing has ended at the cursor. */
static long long foot_contact_us(const gait_method *method, const gait_parameters *parameters)
{
    const long long end = method->cursor;
    const float rate = swing_rate(method, parameters, end);
    const float below = method->end_rad_s - rate;
    const float fall = swing_rate(method, parameters, end - 1) - rate;
    const long long crossing_us = gait_time_us(end, fall > below ? -below / fall : -1.0f);

    for (int i = 0; i <= MAX_DELAY && end + i < method->sample_count; i++) {
        if (swing_rate(method, parameters, end + i) <= 0.0f) {
            const int reach = MAX_DIP - 1 - i < IC_TROUGH ? MAX_DIP - 1 - i : IC_TROUGH;
            const long long contact_us = half_depth_us(method, parameters, end + i, 1, reach);
            if (contact_us - crossing_us <= MAX_DELAY * GAIT_TICK_US) {
                return contact_us;
            }
            break;
        }
    }
    return crossing_us + USUAL_DELAY * GAIT_TICK_US;
}

static void report_middle(gait_report *report, gait_event_kind kind, long long start_us,
                          long long end_us)
{
    if (end_us - start_us < MAX_PHASE_US) {
        gait_report_event(report, kind, start_us + (end_us - start_us) / 2);
    }
}

/* Examines the cursor between two swings. Returns 0 if that has to wait for more samples. */
static int seek_swing(gait_method *method, const gait_parameters *parameters, gait_report *report)
{
    long long start = method->cursor;

    if (swing_rate(method, parameters, method->cursor) < parameters->swing_rad_s) {
        method->cursor++;
        return 1;
    }
    while (start >= 0 && start >= method->cursor - MAX_RISE &&
           swing_rate(method, parameters, start) > 0.0f) {
        start--;
    }
    if (!has_reached(method, start + 1 + TROUGH_REACH)) {
        return 0;
    }
    method->is_swinging = 1;
    method->end_rad_s = 0.0f;
    method->has_toe_off = start >= 0 && swing_rate(method, parameters, start) <= 0.0f;
    if (method->has_toe_off) {
        method->toe_off_us = half_depth_us(method, parameters, start, -1, TO_TROUGH);
        if (!method->has_contact) {
            gait_report_event(report, GAIT_TO, method->toe_off_us);
        } else if (method->toe_off_us > method->contact_us) {
            report_middle(report, GAIT_MST, method->contact_us, method->toe_off_us);
            gait_report_event(report, GAIT_TO, method->toe_off_us);
        }
    }
    return 1;
}

static int swing_resumes(const gait_method *method, const gait_parameters *parameters)
{
    for (int i = 0; i < MAX_DIP; i++) {
        const long long tick = nearest_recorded(method, method->cursor + i);
        if (swing_rate(method, parameters, tick) >= parameters->swing_rad_s) {
            return 1;
        }
    }
    return 0;
}

/* Examines the cursor during a swing. Returns 0 if that has to wait for more samples. */
static int seek_contact(gait_method *method, const gait_parameters *parameters, gait_report *report)
{
    const int is_runners_shoe = parameters->on_foot && parameters->swing_rad_s >= RUNNING_RAD_S;
    const float rate = swing_rate(method, parameters, method->cursor);
    const int is_forward = rate > method->end_rad_s;

    if (!is_forward && !has_reached(method, method->cursor + MAX_DIP)) {
        return 0;
    }
    if (is_forward || swing_resumes(method, parameters)) {
        if (is_runners_shoe && END_LEVEL * rate > method->end_rad_s) {
            method->end_rad_s = END_LEVEL * rate;
        }
        method->cursor++;
        return 1;
    }
    method->contact_us = is_runners_shoe
                             ? foot_contact_us(method, parameters)
                             : half_depth_us(method, parameters, method->cursor, 1, IC_TROUGH);
    method->has_contact = 1;
    if (method->has_toe_off) {
        report_middle(report, GAIT_MSW, method->toe_off_us, method->contact_us);
    }
    gait_report_event(report, GAIT_IC, method->contact_us);
    method->is_swinging = 0;
    method->cursor += MAX_DIP;
    return 1;
}

/* Moves the cursor as far as the samples allow. */
static void catch_up(gait_method *method, const gait_parameters *parameters, gait_report *report)
{
    int can_go_on = 1;

    while (can_go_on && method->cursor < method->sample_count &&
           has_reached(method, method->cursor + SWING_REACH)) {
        can_go_on = method->is_swinging ? seek_contact(method, parameters, report)
                                        : seek_swing(method, parameters, report);
    }
}

void gait_method_step(gait_method *method, const gait_parameters *parameters,
                      const gait_input *input, gait_report *report)
{
    const float *axis = parameters->axis, *gyro = input->sample + 3;

    method->rates[ring_index(method->sample_count++)] =
        axis[0] * gyro[0] + axis[1] * gyro[1] + axis[2] * gyro[2];
    catch_up(method, parameters, report);
}

void gait_method_finish(gait_method *method, const gait_parameters *parameters,
                        gait_report *report)
{
    method->has_ended = 1;
    catch_up(method, parameters, report);
}
