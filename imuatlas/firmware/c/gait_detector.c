/* Prepares a sensor's samples for the detection method: replaces faulty readings, turns them into
 * the axes of a right leg, and resamples them to 100 Hz. Then it runs the network and the method.
 * Part of IMU Atlas. SPDX-License-Identifier: Apache-2.0 */

#include "gait_detector.h"

#include <math.h>

#if defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__
#error "Compile this file without -ffast-math and -ffinite-math-only, which drop its test for NaN."
#endif

/* No leg reaches these, in m/s^2 and rad/s. */
#define MAX_ACC 2000.0f
#define MAX_GYRO 100.0f
/* Wide enough for a matrix that is typed with two decimals. */
#define ROTATION_TOLERANCE 0.03f

/* Resampling counts time in whole units, so that it cannot drift. A tick is rate_millihz of them,
 * which makes this the time between two of the sensor's samples. */
#define SAMPLE_PERIOD 100000L

enum { ACC, GYRO };

static int is_near(float value, float target)
{
    return fabsf(value - target) <= ROTATION_TOLERANCE;
}

static int is_rotation(const float matrix[9])
{
    const float *x = matrix, *y = matrix + 3, *z = matrix + 6;
    float normal[3];

    gait_cross(x, y, normal);
    return is_near(gait_dot(x, x), 1.0f) && is_near(gait_dot(y, y), 1.0f) &&
           is_near(gait_dot(x, y), 0.0f) && is_near(normal[0], z[0]) && is_near(normal[1], z[1]) &&
           is_near(normal[2], z[2]);
}

/* Turns a good reading into `turned`, and leaves that as it was for a faulty one. */
static void take_reading(const float reading[3], float limit, const float matrix[9],
                         float turned[3])
{
    if (reading && gait_dot(reading, reading) <= limit * limit) { /* False for NaN too. */
        for (int row = 0; row < 3; row++) {
            turned[row] = gait_dot(matrix + 3 * row, reading);
        }
    }
}

static void pass_on(gait_detector *detector, const gait_report *offers, gait_report *report)
{
    const gait_model *model = detector->model;

    for (const gait_event *event = offers->events; event < offers->events + offers->count; event++) {
        gait_sequence_offer(&detector->sequence, &model->least, event, model->events, report);
    }
}

static void run_tick(gait_detector *detector, const float sample[6], gait_report *report)
{
    const gait_model *model = detector->model;
    gait_event candidates[GAIT_MAX_EVENTS];
    gait_report offers = {candidates, 0, report->now_us};
    gait_input input = {detector->tick, sample, 0};
    const float *outputs = 0;

    if (gait_network_push(&detector->network, &model->network, &input, model->reads_acc)) {
        outputs = detector->network.outputs;
        gait_sequence_step(&detector->sequence, outputs[GAIT_WALKING], input.tick);
        input.outputs = gait_is_walking(detector) ? outputs : 0;
    }
    gait_strides_push(&detector->strides, &model->strides, &input, outputs);
    gait_method_step(&detector->method, &model->parameters, &input, &offers);
    pass_on(detector, &offers, report);
    detector->tick++;
    detector->lead -= detector->model->rate_millihz;
}

/* Up to 100 Hz, each tick is interpolated between the samples on either side of it. */
static void interpolate(gait_detector *detector, const float previous[6], gait_report *report)
{
    while (detector->lead >= 0) {
        const float share = (float)detector->lead / (float)SAMPLE_PERIOD;
        float sample[6];

        for (int axis = 0; axis < 6; axis++) {
            const float newest = detector->newest[axis];
            sample[axis] = newest + share * (previous[axis] - newest);
        }
        run_tick(detector, sample, report);
    }
}

/* Above 100 Hz, each tick is a mean of the samples round it, weighted by a triangle that reaches to
 * the neighbouring ticks. */
static void average(gait_detector *detector, gait_report *report)
{
    const long tick_period = detector->model->rate_millihz;
    const float ticks = (float)detector->lead / (float)tick_period;
    const float weights[2] = {1.0f - fabsf(ticks), ticks > 0.0f ? ticks : 0.0f};

    for (int i = 0; i < 2; i++) {
        for (int axis = 0; axis < 6; axis++) {
            detector->sums[i][axis] += weights[i] * detector->newest[axis];
        }
        detector->sum_weights[i] += weights[i];
    }
    if (detector->lead + SAMPLE_PERIOD >= tick_period) { /* The next sample is out of its reach. */
        float sample[6];

        for (int axis = 0; axis < 6; axis++) {
            sample[axis] = detector->sums[0][axis] / detector->sum_weights[0];
            detector->sums[0][axis] = detector->sums[1][axis];
            detector->sums[1][axis] = 0.0f;
        }
        detector->sum_weights[0] = detector->sum_weights[1];
        detector->sum_weights[1] = 0.0f;
        run_tick(detector, sample, report);
    }
}

static gait_report empty_report(const gait_detector *detector, gait_event *events)
{
    const float ticks = (float)detector->lead / (float)detector->model->rate_millihz;

    return (gait_report){events, 0, gait_time_us(detector->tick, ticks)};
}

int gait_init(gait_detector *detector, const gait_model *model, gait_side side,
              const float rotation[9])
{
    static const float identity[9] = {1, 0, 0, 0, 1, 0, 0, 0, 1};
    const float *matrix = rotation ? rotation : identity;

    /* Not by assigning a zero struct, of which a compiler may put a copy on the stack. */
    for (unsigned i = 0; i < sizeof *detector; i++) {
        ((unsigned char *)detector)[i] = 0;
    }
    if (!is_rotation(matrix)) {
        return -1;
    }
    /* A left leg is mirrored from left to right. That reverses the z of an acceleration, and the x
     * and y of an angular velocity. */
    for (int i = 0; i < 9; i++) {
        const int is_z = i >= 6;
        detector->to_right_leg[ACC][i] = side == GAIT_LEFT && is_z ? -matrix[i] : matrix[i];
        detector->to_right_leg[GYRO][i] = side == GAIT_LEFT && !is_z ? -matrix[i] : matrix[i];
    }
    for (int kind = 0; kind < GAIT_EVENT_KINDS; kind++) {
        detector->sequence.last_us[kind] = GAIT_NEVER_US;
    }
    detector->model = model;
    detector->newest[1] = model->reads_acc ? GAIT_GRAVITY : 0.0f; /* Until the first good reading. */
    return 0;
}

int gait_push(gait_detector *detector, const float acc[3], const float gyro[3],
              gait_event events[GAIT_MAX_EVENTS])
{
    const gait_model *model = detector->model;
    const int is_first = !detector->has_started;
    float previous[6];

    if (!model) {
        return 0;
    }
    for (int axis = 0; axis < 6; axis++) {
        previous[axis] = detector->newest[axis];
    }
    if (model->reads_acc) {
        take_reading(acc, MAX_ACC, detector->to_right_leg[ACC], detector->newest);
    }
    if (model->reads_gyro) {
        take_reading(gyro, MAX_GYRO, detector->to_right_leg[GYRO], detector->newest + 3);
    }
    detector->lead += is_first ? 0 : SAMPLE_PERIOD;
    detector->has_started = 1;

    gait_report report = empty_report(detector, events);
    if (model->rate_millihz <= SAMPLE_PERIOD) {
        interpolate(detector, previous, &report);
        return report.count;
    }
    if (is_first) { /* It also stands in for the samples before it. */
        detector->lead = -((model->rate_millihz - 1) / SAMPLE_PERIOD) * SAMPLE_PERIOD;
        for (; detector->lead < 0; detector->lead += SAMPLE_PERIOD) {
            average(detector, &report);
        }
    }
    average(detector, &report);
    return report.count;
}

int gait_is_walking(const gait_detector *detector)
{
    return detector->model && gait_sequence_is_open(&detector->sequence);
}

int gait_take_stride(gait_detector *detector, gait_stride *stride)
{
    if (!detector->strides.is_finished) {
        return 0;
    }
    *stride = detector->strides.finished;
    detector->strides.is_finished = 0;
    return 1;
}

int gait_finish(gait_detector *detector, gait_event events[GAIT_MAX_EVENTS])
{
    if (!detector->model || !detector->has_started) {
        detector->model = 0;
        return 0;
    }
    gait_report report = empty_report(detector, events);
    while (detector->lead >= 0) { /* The last tick's mean lacks samples, so the last one repeats. */
        detector->lead += SAMPLE_PERIOD;
        average(detector, &report);
    }
    gait_event candidates[GAIT_MAX_EVENTS];
    gait_report offers = {candidates, 0, report.now_us};

    gait_method_finish(&detector->method, &detector->model->parameters, &offers);
    pass_on(detector, &offers, &report);
    detector->model = 0;
    return report.count;
}

const char *gait_event_name(gait_event_kind kind)
{
    static const char names[GAIT_EVENT_KINDS][4] = {"IC", "MSt", "TO", "MSw", "HO"};

    return (unsigned)kind < GAIT_EVENT_KINDS ? names[kind] : "";
}
