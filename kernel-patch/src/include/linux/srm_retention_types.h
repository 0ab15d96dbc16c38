/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _LINUX_SRM_RETENTION_TYPES_H
#define _LINUX_SRM_RETENTION_TYPES_H

#include <linux/types.h>

/**
 * struct srm_lru_state - what retention knows of one inactive list
 * @bar: running average of the lowest frequency in each window
 * @lowest: lowest frequency in the current window
 * @seen: folios scanned in the current window
 * @trials: pages lately kept or evicted: rare ones, then frequent ones
 * @reuses: how many of @trials were wanted again soon
 *
 * All zeroes is a valid state. See mm/srm/retention/verdict.c.
 */
struct srm_lru_state {
	unsigned int bar;
	unsigned int lowest;
	unsigned int seen;
	atomic_long_t trials[2];
	atomic_long_t reuses[2];
};

#endif /* _LINUX_SRM_RETENTION_TYPES_H */
