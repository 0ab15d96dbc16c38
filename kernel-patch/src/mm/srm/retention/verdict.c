// SPDX-License-Identifier: GPL-2.0
/*
 * Which folios of an inactive list are frequent, and whether that matters.
 *
 * The window. Reclaim should evict the least frequent of every few folios that
 * it scans. Its batches can be as small as one folio, so windows run across
 * batches: the lowest count of each feeds a running average, the bar. A folio
 * above the bar is "frequent", and about one folio per window is not.
 *
 * The guard. Counts describe the past. When the hot set moves they point at
 * exactly the wrong folios, and keeping those costs several times what good
 * counts can save. So every folio that is spared or evicted is a trial of its
 * class, frequent or rare, and it succeeds if the folio is wanted again soon:
 * by a hit if it was spared, by a refault if not. Counts are trusted only while
 * frequent folios succeed clearly more often than rare ones. Because evictions
 * are trials too, trust is earned without sparing anything, and until then
 * reclaim is the classic LRU.
 *
 * Nothing here is locked. Concurrent reclaimers can lose a sample of the window
 * or fade the trials twice, which costs a little accuracy and nothing else.
 */

#include <linux/array_size.h>
#include <linux/math.h>
#include <linux/minmax.h>

#include "retention.h"

/* The bar follows about this many windows. */
#define BAR_WINDOWS	16
/* Trials are remembered for about this many times the size of the lists. */
#define GUARD_MEMORY	2
/* "Soon" is within this fraction of that size, in evictions and activations. */
#define GUARD_HORIZON	4
/* Frequent folios must do better by this fraction. */
#define GUARD_MARGIN	4
/* Imaginary results against trust, so that a few lucky trials do not earn it. */
#define PRIOR_FREQUENT_FAILURES	32
#define PRIOR_RARE_REUSES	4

#define RATE_SHIFT	20

void srm_window_observe(struct srm_lru_state *state, unsigned int count, unsigned int window)
{
	unsigned int seen = READ_ONCE(state->seen);
	unsigned int lowest = seen ? min(READ_ONCE(state->lowest), count) : count;

	if (++seen >= window) {
		unsigned int sum = READ_ONCE(state->bar) * (BAR_WINDOWS - 1) + lowest;

		/* Round towards @lowest: among equal counts, none may stay above the bar. */
		if (lowest * BAR_WINDOWS > sum)
			sum += BAR_WINDOWS - 1;
		WRITE_ONCE(state->bar, sum / BAR_WINDOWS);
		seen = 0;
	}
	WRITE_ONCE(state->lowest, lowest);
	WRITE_ONCE(state->seen, seen);
}

static unsigned long tally(const atomic_long_t *pages)
{
	return max(atomic_long_read(pages), 0L);
}

static void fade(atomic_long_t *pages)
{
	atomic_long_sub(DIV_ROUND_UP(tally(pages), 4), pages);
}

/* A folio of @pages was spared or evicted by lists that hold @size pages. */
void srm_guard_trial(struct srm_lru_state *state, bool frequent, long pages, unsigned long size)
{
	int class;

	atomic_long_add(pages, &state->trials[frequent]);
	if (tally(&state->trials[false]) + tally(&state->trials[true]) <= size * GUARD_MEMORY)
		return;

	for (class = 0; class < ARRAY_SIZE(state->trials); class++) {
		fade(&state->trials[class]);
		fade(&state->reuses[class]);
	}
}

/* That folio is wanted again, @elapsed evictions and activations later. */
void srm_guard_reuse(struct srm_lru_state *state, bool frequent, long pages,
		     unsigned long elapsed, unsigned long size)
{
	if (elapsed < size / GUARD_HORIZON)
		atomic_long_add(pages, &state->reuses[frequent]);
}

bool srm_guard_trusts(const struct srm_lru_state *state)
{
	unsigned long frequent = (tally(&state->reuses[true]) << RATE_SHIFT) /
				 (tally(&state->trials[true]) + PRIOR_FREQUENT_FAILURES);
	unsigned long rare = ((tally(&state->reuses[false]) + PRIOR_RARE_REUSES) << RATE_SHIFT) /
			     (tally(&state->trials[false]) + PRIOR_RARE_REUSES);

	return frequent > rare + rare / GUARD_MARGIN;
}
