/* SPDX-License-Identifier: GPL-2.0 */
/* The colored zone's inactive pages: hints at cold page cache, sorted by color. */
#ifndef _MM_SRM_COLD_H
#define _MM_SRM_COLD_H

#include <linux/mm.h>
#include <linux/pagevec.h>

#include "color.h"

/* Hints kept of each color. */
#define SRM_RING_HINTS 512U

/**
 * struct srm_hint - a folio that was cold when it was seen; holds no reference
 * @folio: the folio
 * @stamp: its srm_stamp() then
 */
struct srm_hint {
	struct folio *folio;
	unsigned long stamp;
};

/**
 * struct srm_ring - the hints of one color, coldest first
 * @head: counts the hints removed
 * @tail: counts the hints added
 * @since: srm_cold.scanned when the ring last stopped being empty, or was last taken from
 * @hints: indexed modulo SRM_RING_HINTS
 */
struct srm_ring {
	unsigned int head;
	unsigned int tail;
	unsigned long since;
	struct srm_hint *hints;
};

/**
 * struct srm_cold - the hints of one node
 * @lock: never taken in interrupts
 * @pgdat: the node
 * @pass: numbers the current pass over the LRU lists
 * @pass_began: when it began, in jiffies
 * @scanned: folios that it has looked at
 * @demand: pages that the node was asked for since; not protected by @lock
 * @declined: hinted folios that could not be evicted, and wait for reclaim; likewise
 * @refaults: WORKINGSET_ACTIVATE_FILE at the last scan
 * @rings: by color
 */
struct srm_cold {
	spinlock_t lock;	/* protects the members, and the cursors of the node's lruvecs */
	struct pglist_data *pgdat;
	unsigned int pass;
	unsigned long pass_began;
	unsigned long scanned;
	atomic_long_t demand;
	atomic_long_t declined;
	unsigned long refaults;
	struct srm_ring rings[];
};

/* The flags that a hit, a write or a move on the LRU changes. */
#define SRM_STAMP_FLAGS								\
	(BIT(PG_lru) | BIT(PG_head) | BIT(PG_referenced) | BIT(PG_active) |	\
	 BIT(PG_workingset) | BIT(PG_dirty) | BIT(PG_writeback) |		\
	 BIT(PG_unevictable) | LRU_GEN_MASK | LRU_REFS_MASK)

/* A folio's reference state, and in the other bits a hash of what it caches. Needs no reference. */
static inline unsigned long srm_stamp(struct folio *folio)
{
	/* A stamp of a folio in flux matches nothing. */
	unsigned long identity = data_race((unsigned long)folio->mapping + folio->index);

	return (identity * GOLDEN_RATIO_64 & ~SRM_STAMP_FLAGS) |
	       (READ_ONCE(folio->flags) & SRM_STAMP_FLAGS);
}

static inline unsigned int srm_cold_count(const struct srm_cold *cold, unsigned int color)
{
	/* Exact under cold->lock, and an estimate without it. */
	return data_race(cold->rings[color].tail - cold->rings[color].head);
}

/* Notes that the node was asked for @nr pages, which earns it the right to scan again. */
static inline void srm_cold_demand(struct srm_cold *cold, unsigned int nr)
{
	atomic_long_add(nr, &cold->demand);
}

/* Returns NULL if memory is short. */
struct srm_cold *srm_cold_create(struct pglist_data *pgdat);

/* Drops all hints and cursors, so that none refers to a struct page that is about to go away. */
void srm_cold_forget(struct srm_cold *cold);

/* Drops the hints at the front of each ring that are of no more use. */
void srm_cold_prune(struct srm_cold *cold);

/*
 * Looks at the next few hundred folios from the cold end of the node's LRU lists, and hints at
 * those that can be evicted at once. Sets *@needs_reclaim if the lists need more than that: aging,
 * or the handling of mapped, dirty, large or retained folios. Returns how many it looked at; 0 if
 * it may not look further yet. May sleep.
 */
unsigned int srm_cold_scan(struct srm_cold *cold, bool *needs_reclaim);

/*
 * Evicts up to @nr hinted folios of @color, at most PAGEVEC_SIZE, and leaves them in @evicted as
 * loose pages. Skips any that were hit since the hint or lie above @highest_zoneidx. Does no I/O
 * and waits for no folio, but may sleep.
 */
void srm_cold_evict(struct srm_cold *cold, unsigned int color, unsigned int nr, gfp_t gfp,
		    enum zone_type highest_zoneidx, struct folio_batch *evicted);

#endif /* _MM_SRM_COLD_H */
