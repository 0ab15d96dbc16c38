/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _MM_SRM_RETENTION_H
#define _MM_SRM_RETENTION_H

#include <linux/atomic.h>
#include <linux/percpu.h>
#include <linux/srm_retention.h>
#include <linux/srm_retention_types.h>
#include <linux/sysfs.h>

/* stats.c */

enum srm_retention_event {
	SRM_BUFFER_FAST_HIT,
	SRM_BUFFER_SLOW_HIT,
	SRM_BUFFER_TRUE_MISS,
	SRM_BUFFER_READ,
	SRM_LFU_SPARED,
	SRM_FREQ_SPARED,
	SRM_FREQ_RESTORED,
	SRM_RETENTION_YIELDED,
	NR_SRM_RETENTION_EVENTS
};

DECLARE_PER_CPU(unsigned long, srm_retention_events[NR_SRM_RETENTION_EVENTS]);

static inline void srm_retention_count(enum srm_retention_event event)
{
	this_cpu_inc(srm_retention_events[event]);
}

unsigned long srm_retention_sum(enum srm_retention_event event);

/* count.c: a page's frequency, in fixed point so that it can fade a little at a time */

#define SRM_FREQ_ONE	256U
#define SRM_FREQ_MAX	1024U

void srm_count_add(atomic_t *count, unsigned int amount, unsigned int cap);
unsigned int srm_count_faded(unsigned int count, unsigned long elapsed, unsigned long half_life);
unsigned int srm_count_halved(unsigned int count);
void *srm_count_pack(void *shadow, unsigned int count, bool frequent);
unsigned int srm_count_unpack(void *shadow, bool *frequent);

/* verdict.c: which folios are frequent, and whether that predicts anything */

void srm_window_observe(struct srm_lru_state *state, unsigned int count, unsigned int window);
void srm_guard_trial(struct srm_lru_state *state, bool frequent, long pages, unsigned long size);
void srm_guard_reuse(struct srm_lru_state *state, bool frequent, long pages,
		     unsigned long elapsed, unsigned long size);
bool srm_guard_trusts(const struct srm_lru_state *state);

/*
 * The two policies. When reclaim meets a locked folio, each takes note of the
 * visit, and makes a claim for it: its count, and what that count must exceed.
 */

struct srm_claim {
	unsigned int count;
	unsigned int bar;
};

struct srm_claim srm_lfu_meet(struct folio *folio);
unsigned int srm_lfu_decay(struct buffer_head *bh, bool halve);

struct srm_claim srm_freq_meet(struct folio *folio);
void srm_freq_spared(struct folio *folio);
unsigned int srm_freq_of(struct folio *folio);
bool srm_freq_active(void);

/* reclaim.c */

unsigned long srm_pressure(int priority, unsigned long scanned, unsigned long wanted,
			   bool progress);
bool srm_claim_holds(struct srm_claim claim, unsigned long pressure);

#endif /* _MM_SRM_RETENTION_H */
