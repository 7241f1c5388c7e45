/* Finds how a sensor is turned on its segment, while the wearer stands still and then walks.
 * Part of IMU Atlas. SPDX-License-Identifier: Apache-2.0
 *
 *     static gait_mounting mounting;
 *     float rotation[9];
 *
 *     gait_mounting_init(&mounting, &GAIT_MODEL, GAIT_MODEL_SIDE);
 *     do {
 *         read_sensor(acc, gyro);
 *     } while (gait_mounting_push(&mounting, acc, gyro, rotation) != GAIT_MOUNTING_FOUND);
 *     gait_init(&detector, &GAIT_MODEL, GAIT_MODEL_SIDE, rotation);
 *
 * Standing gives the vertical. The network then follows the walk facing four ways, and says which
 * is forward. That takes four times the work of one detector. */

#ifndef GAIT_MOUNTING_H
#define GAIT_MOUNTING_H

#include "gait_detector.h"

#ifdef __cplusplus
extern "C" {
#endif

/* What to ask of the wearer next. */
typedef enum { GAIT_MOUNTING_STAND, GAIT_MOUNTING_WALK, GAIT_MOUNTING_FOUND } gait_mounting_stage;

/* Its members are private. */
typedef struct {
    const gait_model *model;
    gait_side side;
    gait_mounting_stage stage;
    float resting[3]; /* The mean acceleration of the last still_samples. */
    long still_samples, walked_samples;
    float up[3], ahead[3], right[3]; /* The first facing's axes, in the sensor's. */
    float facing[2];                 /* Sums over the walk, along ahead and right: of forward, */
    float spin[2][2];                /* and of the products of the angular velocity. */
    float force[3];                  /* The sum of the acceleration. */
    gait_detector facings[4];
} gait_mounting;

void gait_mounting_init(gait_mounting *mounting, const gait_model *model, gait_side side);

/* Takes the next sample, as gait_push does, but it needs the accelerometer for any model.
 *
 * The wearer stands upright and still for a second, and then walks for about five. When it returns
 * GAIT_MOUNTING_FOUND it has written the matrix for gait_init, and it starts afresh. It goes back to
 * GAIT_MOUNTING_STAND if the rest was not upright. */
gait_mounting_stage gait_mounting_push(gait_mounting *mounting, const float acc[3],
                                       const float gyro[3], float rotation[9]);

#ifdef __cplusplus
}
#endif

#endif
