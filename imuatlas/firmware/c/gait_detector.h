/* A streaming gait event detector for one inertial sensor.
 * Part of IMU Atlas. SPDX-License-Identifier: Apache-2.0
 *
 *     static gait_detector detector;
 *     gait_event events[GAIT_MAX_EVENTS];
 *
 *     gait_init(&detector, &GAIT_MODEL, GAIT_MODEL_SIDE, rotation);
 *     for (;;) {
 *         read_sensor(acc, gyro);
 *         int count = gait_push(&detector, acc, gyro, events);
 *         ...
 *     }
 *
 * gait_model.h says where to wear the sensor, at which rate to sample it, and what to expect.
 * gait_mounting.h finds the rotation. This is no medical device, and is not certified for one.
 *
 * It is C99 in single precision. It allocates nothing, and all its state is in a gait_detector, so
 * any number of them can run at once, in interrupts too. Each must have one caller at a time. */

#ifndef GAIT_DETECTOR_H
#define GAIT_DETECTOR_H

#include "gait_event.h"
#include "gait_method.h"
#include "gait_sequence.h"
#include "gait_stride.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef enum { GAIT_LEFT, GAIT_RIGHT } gait_side;

/* A fitted detector. It is constant, so it stays in flash. */
typedef struct {
    long rate_millihz; /* The rate at which samples must be pushed: 100 Hz is 100000. */
    int reads_acc, reads_gyro;
    unsigned events; /* The kinds that are reported, as bits: 1u << GAIT_IC, and so on. */
    gait_parameters parameters;
    gait_least_phases least;
    gait_stride_parameters strides;
    int is_on_leg;
    gait_network_weights network;
} gait_model;

/* The state of one sensor's detector. Its members are private. */
typedef struct {
    const gait_model *model;
    float to_right_leg[2][9]; /* For acceleration and for angular velocity, row by row. */
    float newest[6];          /* The last good readings, as a right leg's, in the segment's axes. */
    int has_started;

    /* Resampling to 100 Hz */
    long long tick; /* The next one to compute. */
    long lead;      /* How far the newest sample lies after it; a tick is rate_millihz long. */
    float sums[2][6], sum_weights[2]; /* For that tick and the next, if the sensor is faster. */

    gait_network network;
    gait_method method;
    gait_sequence sequence;
    gait_strides strides;
} gait_detector;

/* Starts a detector, or starts it afresh.
 *
 * side      The leg that wears the sensor.
 * rotation  The matrix R, row by row, for which v_segment = R v_sensor. Its columns are the
 *           sensor's x, y and z in the segment's axes: x forward, y up and z to the wearer's right,
 *           on either leg, when they stand upright. Null if the sensor has those axes.
 *
 * Returns 0, or -1 if the matrix is no rotation: a mirror image, say, or scaled. The detector then
 * reports nothing. */
int gait_init(gait_detector *detector, const gait_model *model, gait_side side,
              const float rotation[9]);

/* Takes the next sample, and returns how many events it has written to `events`: usually none.
 *
 * acc   Specific force in m/s^2, in the sensor's axes. At rest it is 9.81 upward.
 * gyro  Angular velocity in rad/s, in the sensor's axes.
 *
 * Samples must be evenly spaced, so push null for a reading that was lost, or that the device
 * lacks. A reading that is null, NaN, infinite or impossibly large counts as a repeat of the last
 * good one. A reading that is clipped at the sensor's range is used as it is.
 *
 * Events come only while the wearer walks or runs. IC and TO take turns, and each other event comes
 * at most once between them. */
int gait_push(gait_detector *detector, const float acc[3], const float gyro[3],
              gait_event events[GAIT_MAX_EVENTS]);

/* Returns whether the wearer walks or runs. A walk can end in the middle of a swing, so whatever a
 * TO has switched on must also be switched off when this turns 0. */
int gait_is_walking(const gait_detector *detector);

/* Returns 1, once, after each push that finished a stride, and writes the stride. A stride is
 * finished in the middle of the stance that follows its swing. */
int gait_take_stride(gait_detector *detector, gait_stride *stride);

/* Ends a recording, and returns the events that were still waiting for later samples. A device
 * that runs on need never call this. Afterwards the detector reports nothing until gait_init. */
int gait_finish(gait_detector *detector, gait_event events[GAIT_MAX_EVENTS]);

/* Returns "IC", "MSt", "TO", "MSw" or "HO". */
const char *gait_event_name(gait_event_kind kind);

#ifdef __cplusplus
}
#endif

#endif
