/* A firmware that knows its rotation can leave this file out.
 * Part of IMU Atlas. SPDX-License-Identifier: Apache-2.0 */

#include "gait_mounting.h"

#include <math.h>

#define STILL_M_S2 0.8f
#define STILL_RAD_S 0.35f
#define MAX_READING 2000.0f
#define SAME_UP 0.966f    /* The cosine of 15 degrees. */
#define WALKED_UP 0.707f  /* A walk's mean force lies within 45 degrees of the vertical. */
#define STILL_MS 1000L
#define WALK_MS 4000L

static long samples_in(const gait_mounting *mounting, long ms)
{
    return mounting->model->rate_millihz / 1000 * ms / 1000;
}

static int is_good(const float reading[3])
{
    return reading && gait_dot(reading, reading) < MAX_READING * MAX_READING; /* Not NaN either. */
}

static void normalise(float *vector, int length)
{
    float squares = 1e-30f;

    for (int i = 0; i < length; i++) {
        squares += vector[i] * vector[i];
    }
    for (int i = 0; i < length; i++) {
        vector[i] /= sqrtf(squares);
    }
}

/* The rotation whose x lies along so much of `ahead` and of `right`. */
static void face(const gait_mounting *mounting, float ahead, float right, float rotation[9])
{
    for (int i = 0; i < 3; i++) {
        rotation[i] = ahead * mounting->ahead[i] + right * mounting->right[i];
        rotation[3 + i] = mounting->up[i];
    }
    gait_cross(rotation, rotation + 3, rotation + 6);
}

static const float WAYS[4][2] = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}};

static void start_walk(gait_mounting *mounting, const float up[3])
{
    const int is_x_level = fabsf(up[0]) < 0.7f;
    const float level[3] = {is_x_level ? 1.0f : 0.0f, is_x_level ? 0.0f : 1.0f, 0.0f};

    for (int i = 0; i < 3; i++) {
        mounting->up[i] = up[i];
        mounting->force[i] = 0.0f;
    }
    gait_cross(up, level, mounting->ahead);
    normalise(mounting->ahead, 3);
    gait_cross(mounting->ahead, up, mounting->right);
    for (int way = 0; way < 4; way++) {
        float rotation[9];

        face(mounting, WAYS[way][0], WAYS[way][1], rotation);
        gait_init(&mounting->facings[way], mounting->model, mounting->side, rotation);
        mounting->facing[way % 2] = mounting->spin[way / 2][way % 2] = 0.0f;
    }
    mounting->walked_samples = 0;
    mounting->stage = GAIT_MOUNTING_WALK;
}

/* The latest rest counts, as the sensor may have lain on a table before it was put on. */
static void watch_rest(gait_mounting *mounting, const float acc[3], const float gyro[3])
{
    float *resting = mounting->resting, up[3];
    const float change[3] = {acc[0] - resting[0], acc[1] - resting[1], acc[2] - resting[2]};
    const int is_still = gait_dot(change, change) < STILL_M_S2 * STILL_M_S2 &&
                         !(is_good(gyro) && gait_dot(gyro, gyro) > STILL_RAD_S * STILL_RAD_S);

    mounting->still_samples = is_still ? mounting->still_samples + 1 : 1;
    for (int i = 0; i < 3; i++) {
        up[i] = resting[i] += change[i] / (float)mounting->still_samples;
    }
    if (mounting->still_samples >= samples_in(mounting, STILL_MS)) {
        const int has_gravity = fabsf(sqrtf(gait_dot(up, up)) - GAIT_GRAVITY) < 0.2f * GAIT_GRAVITY;

        normalise(up, 3);
        if (has_gravity && (mounting->walked_samples == 0 || gait_dot(up, mounting->up) < SAME_UP)) {
            start_walk(mounting, up);
        }
        mounting->still_samples = 0;
    }
}

static void follow_walk(gait_mounting *mounting, const float acc[3], const float gyro[3])
{
    gait_event events[GAIT_MAX_EVENTS];
    float facing[4];
    int best = 0;

    for (int way = 0; way < 4; way++) {
        gait_push(&mounting->facings[way], acc, gyro, events);
        facing[way] = mounting->facings[way].network.outputs[GAIT_FACING];
        best = facing[way] > facing[best] ? way : best;
    }
    if (!is_good(acc) || !gait_is_walking(&mounting->facings[best])) {
        return;
    }
    mounting->walked_samples++;
    for (int i = 0; i < 3; i++) {
        mounting->force[i] += acc[i];
    }
    for (int i = 0; i < 2; i++) {
        mounting->facing[i] += facing[i] - facing[i + 2];
    }
    if (is_good(gyro)) {
        const float level[2] = {gait_dot(gyro, mounting->ahead), gait_dot(gyro, mounting->right)};

        for (int i = 0; i < 4; i++) {
            mounting->spin[i / 2][i % 2] += level[i / 2] * level[i % 2];
        }
    }
}

/* A leg turns most about z, so there the gyroscope's principal axis refines the network's answer. */
static void write_rotation(const gait_mounting *mounting, float rotation[9])
{
    const float(*spin)[2] = mounting->spin;
    float z[2] = {-mounting->facing[1], mounting->facing[0]};

    normalise(z, 2);
    for (int i = 0; i < 30 && mounting->model->is_on_leg && spin[0][0] + spin[1][1] > 0.0f; i++) {
        const float along = spin[0][0] * z[0] + spin[0][1] * z[1];

        z[1] = spin[1][0] * z[0] + spin[1][1] * z[1];
        z[0] = along;
        normalise(z, 2);
    }
    face(mounting, z[1], -z[0], rotation);
}

void gait_mounting_init(gait_mounting *mounting, const gait_model *model, gait_side side)
{
    for (unsigned i = 0; i < sizeof *mounting; i++) {
        ((unsigned char *)mounting)[i] = 0;
    }
    mounting->model = model;
    mounting->side = side;
}

gait_mounting_stage gait_mounting_push(gait_mounting *mounting, const float acc[3],
                                       const float gyro[3], float rotation[9])
{
    if (is_good(acc)) {
        watch_rest(mounting, acc, gyro);
    }
    if (mounting->stage == GAIT_MOUNTING_WALK) {
        follow_walk(mounting, acc, gyro);
    }
    if (mounting->walked_samples < samples_in(mounting, WALK_MS)) {
        return mounting->stage;
    }
    normalise(mounting->force, 3);
    const int was_upright = gait_dot(mounting->force, mounting->up) > WALKED_UP;

    if (was_upright) {
        write_rotation(mounting, rotation);
    }
    gait_mounting_init(mounting, mounting->model, mounting->side);
    return was_upright ? GAIT_MOUNTING_FOUND : GAIT_MOUNTING_STAND;
}
