/* Lets a method's events pass only while the wearer walks, and only in their order: IC and TO take
 * turns, with a least stance and swing, and each other event comes once in its phase.
 * Only the library calls it.
 * Part of IMU Atlas. SPDX-License-Identifier: Apache-2.0 */

#ifndef GAIT_SEQUENCE_H
#define GAIT_SEQUENCE_H

#include "gait_method.h"
#include "gait_network.h"

#define GAIT_STARTS 1.5f /* The log-odds above which a walk starts, */
#define GAIT_STOPS (-1.0f) /* and below which it ends. */
#define GAIT_PAUSE_STEPS 70 /* The foot of a very slow walker rests so long. */
#define GAIT_SETTLING_STEPS 20 /* The network's first outputs mean nothing. */
#define GAIT_GATE_STEPS 128u
/* The gate is read this long before an event, which may have been predicted. */
#define GAIT_GATE_LEAD_US 100000L
#define GAIT_NEVER_US (-1000000000000LL)

typedef struct {
    long stance_us, swing_us;
} gait_least_phases;

typedef struct {
    long long last_us[GAIT_EVENT_KINDS];
    long long step_us;                      /* When the network's latest step was. */
    unsigned char walked[GAIT_GATE_STEPS];  /* A ring: whether the wearer walked at each step. */
    unsigned newest;
    int credit; /* A walk earns a pause as long as itself, up to GAIT_PAUSE_STEPS. */
} gait_sequence;

static inline int gait_sequence_is_open(const gait_sequence *sequence)
{
    return sequence->walked[sequence->newest];
}

/* Takes the network's log-odds of walking. */
static inline void gait_sequence_step(gait_sequence *sequence, float odds, long long tick)
{
    const int has_settled = tick >= GAIT_SETTLING_STEPS * GAIT_STEP_TICKS;

    if (has_settled && odds > GAIT_STARTS && sequence->credit < GAIT_PAUSE_STEPS) {
        sequence->credit++;
    } else if (odds < GAIT_STOPS && sequence->credit > 0) {
        sequence->credit--;
    }
    sequence->newest = (sequence->newest + 1u) % GAIT_GATE_STEPS;
    sequence->walked[sequence->newest] = sequence->credit > 0;
    sequence->step_us = tick * GAIT_TICK_US;
}

static inline int gait_sequence_was_open(const gait_sequence *sequence, long long time_us)
{
    const long step_us = GAIT_STEP_TICKS * GAIT_TICK_US;
    const long long ago_us = sequence->step_us - time_us;

    if (ago_us > step_us * (long)(GAIT_GATE_STEPS - 1u)) {
        return 0;
    }
    const unsigned steps = ago_us > 0 ? (unsigned)(((long)ago_us + step_us - 1) / step_us) : 0u;
    return sequence->walked[(sequence->newest + GAIT_GATE_STEPS - steps) % GAIT_GATE_STEPS];
}

static inline void gait_sequence_take(gait_sequence *sequence, gait_event_kind kind,
                                      long long time_us, unsigned wanted, gait_report *report)
{
    sequence->last_us[kind] = time_us;
    if (wanted & (1u << kind)) {
        gait_report_event(report, kind, time_us);
    }
}

/* Reports a candidate if it may pass and its kind is among the `wanted` bits. */
static inline void gait_sequence_offer(gait_sequence *sequence, const gait_least_phases *least,
                                       const gait_event *event, unsigned wanted,
                                       gait_report *report)
{
    const gait_event_kind kind = event->kind;
    const int is_of_swing = kind == GAIT_IC || kind == GAIT_MSW;
    const long long opened_us = sequence->last_us[is_of_swing ? GAIT_TO : GAIT_IC];
    const long long closed_us = sequence->last_us[is_of_swing ? GAIT_IC : GAIT_TO];
    const long long time_us = event->time_us;
    int is_next;

    if (kind == GAIT_IC || kind == GAIT_TO) {
        const long least_us = kind == GAIT_IC ? least->swing_us : least->stance_us;
        is_next = opened_us >= closed_us && time_us >= opened_us + least_us;
    } else if (GAIT_ORDERS_ITS_MIDDLES) {
        is_next = 1;
    } else {
        is_next = (opened_us > GAIT_NEVER_US || closed_us > GAIT_NEVER_US) &&
                  sequence->last_us[kind] <= opened_us && time_us > opened_us &&
                  (opened_us >= closed_us || time_us < closed_us);
    }
    if (is_next && gait_sequence_was_open(sequence, time_us - GAIT_GATE_LEAD_US)) {
        if (kind == GAIT_TO && sequence->last_us[GAIT_HO] <= opened_us) {
            gait_sequence_take(sequence, GAIT_HO, time_us, wanted, report); /* The foot left flat. */
        }
        gait_sequence_take(sequence, kind, time_us, wanted, report);
    }
}

#endif
