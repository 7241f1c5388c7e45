/* A gated recurrent network. It says whether the wearer walks, which events are near and when they
 * are, and how fast the wearer goes. Only the library calls it.
 *
 * The weights were trained with the constants below, so changing one spoils the detector.
 * Part of IMU Atlas. SPDX-License-Identifier: Apache-2.0 */

#ifndef GAIT_NETWORK_H
#define GAIT_NETWORK_H

#include <math.h>

#include "gait_event.h"

enum {
    GAIT_STEP_TICKS = 2,
    GAIT_FEATURES = 8,
    GAIT_UNITS = 48,

    /* The outputs */
    GAIT_NEAR = 0,                 /* For each kind of event, the log-odds that one is near */
    GAIT_SINCE = GAIT_EVENT_KINDS, /* and the time since it, in GAIT_SINCE_TICKS. */
    GAIT_WALKING = 2 * GAIT_EVENT_KINDS, /* The log-odds of walking or running. */
    GAIT_SPEED,                          /* In m/s. */
    GAIT_FACING,                         /* The cosine of the angle between x and forward. */
    GAIT_NETWORK_OUTPUTS
};

#define GAIT_GRAVITY 9.81f
#define GAIT_SINCE_TICKS 10.0f
#define GAIT_NEAR_ENOUGH (-0.5f)

/* The columns of the first two are the update gates, the reset gates and the candidates. A last row
 * beyond the features or the units is a bias. */
typedef struct {
    float inputs[GAIT_FEATURES + 1][3 * GAIT_UNITS];
    float recurrent[GAIT_UNITS][3 * GAIT_UNITS];
    float outputs[GAIT_UNITS + 1][GAIT_NETWORK_OUTPUTS];
} gait_network_weights;

/* All zero at the start. */
typedef struct {
    float earlier[6]; /* The first sample of a step. */
    float state[GAIT_UNITS];
    float outputs[GAIT_NETWORK_OUTPUTS];
} gait_network;

static inline float gait_dot(const float a[3], const float b[3])
{
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static inline void gait_cross(const float a[3], const float b[3], float product[3])
{
    product[0] = a[1] * b[2] - a[2] * b[1];
    product[1] = a[2] * b[0] - a[0] * b[2];
    product[2] = a[0] * b[1] - a[1] * b[0];
}

/* It stands for tanh, which a microcontroller has no instruction for. */
static inline float gait_squash(float value)
{
    return value / sqrtf(1.0f + value * value);
}

/* The means of two samples, the size of the acceleration and its change. An instrument that is not
 * read gives zeros. */
static inline void gait_features(const float earlier[6], const float later[6], int reads_acc,
                                 float features[GAIT_FEATURES])
{
    const float change[3] = {later[0] - earlier[0], later[1] - earlier[1], later[2] - earlier[2]};
    const float gravity = reads_acc ? GAIT_GRAVITY : 0.0f;

    for (int axis = 0; axis < 6; axis++) {
        features[axis] = 0.5f * (earlier[axis] + later[axis]);
    }
    features[6] = sqrtf(gait_dot(features, features)) - gravity;
    features[7] = sqrtf(gait_dot(change, change));
    features[1] -= gravity;
    for (int i = 0; i < GAIT_FEATURES; i++) {
        const float value = features[i] / (i >= 3 && i < 6 ? 0.6f : 2.0f);
        features[i] = value / sqrtf(sqrtf(1.0f + value * value));
    }
}

/* Adds the products of some values with a unit's three columns of weights. */
static inline void gait_add_products(const float weights[][3 * GAIT_UNITS], const float *values,
                                     int count, int unit, float sums[3])
{
    float update = sums[0], reset = sums[1], candidate = sums[2];

    for (int row = 0; row < count; row++) {
        update += values[row] * weights[row][unit];
        reset += values[row] * weights[row][unit + GAIT_UNITS];
        candidate += values[row] * weights[row][unit + 2 * GAIT_UNITS];
    }
    sums[0] = update;
    sums[1] = reset;
    sums[2] = candidate;
}

/* Takes a tick's sample, and returns whether that completed a step and gave new outputs. */
static inline int gait_network_push(gait_network *network, const gait_network_weights *weights,
                                    const gait_input *input, int reads_acc)
{
    float features[GAIT_FEATURES + 1], state[GAIT_UNITS];

    if ((input->tick & 1) == 0) {
        for (int axis = 0; axis < 6; axis++) {
            network->earlier[axis] = input->sample[axis];
        }
        return 0;
    }
    gait_features(network->earlier, input->sample, reads_acc, features);
    features[GAIT_FEATURES] = 1.0f;
    for (int unit = 0; unit < GAIT_UNITS; unit++) {
        float seen[3] = {0.0f, 0.0f, 0.0f}, recalled[3] = {0.0f, 0.0f, 0.0f};

        gait_add_products(weights->inputs, features, GAIT_FEATURES + 1, unit, seen);
        gait_add_products(weights->recurrent, network->state, GAIT_UNITS, unit, recalled);
        const float update = 0.5f + 0.5f * gait_squash(seen[0] + recalled[0]);
        const float reset = 0.5f + 0.5f * gait_squash(seen[1] + recalled[1]);
        const float candidate = gait_squash(seen[2] + reset * recalled[2]);
        state[unit] = network->state[unit] + update * (candidate - network->state[unit]);
    }
    for (int unit = 0; unit < GAIT_UNITS; unit++) {
        network->state[unit] = state[unit];
    }
    for (int output = 0; output < GAIT_NETWORK_OUTPUTS; output++) {
        float sum = weights->outputs[GAIT_UNITS][output];

        for (int unit = 0; unit < GAIT_UNITS; unit++) {
            sum += state[unit] * weights->outputs[unit][output];
        }
        network->outputs[output] = sum;
    }
    return 1;
}

#endif
