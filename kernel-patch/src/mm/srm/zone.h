/* SPDX-License-Identifier: GPL-2.0 */
/* The colored zone's free pages: one pool for each zone of the page allocator. */
#ifndef _MM_SRM_ZONE_H
#define _MM_SRM_ZONE_H

#include <linux/mm.h>
#include <linux/pagevec.h>
#include <linux/spinlock.h>

#include "color.h"

struct alloc_context;

/**
 * struct srm_list - the free pages of one color
 * @lock: taken with interrupts off, as it nests in zone->lock
 * @nr: the length of @pages; may be read without @lock
 * @pages: loose pages (see glue/glue.h), oldest first
 * @given: pages ever handed out
 * @probe: the frame at which the next search for this color starts
 * @rest: searches to skip, after one that found too little
 * @backoff: what @rest becomes after the next such search
 * @free: the zone's free pages at the last search
 * @ahead: the frame below which compaction goes on looking for this color
 * @scanner: where its free scanner was then; it and the five before are under zone->lock
 */
struct srm_list {
	spinlock_t lock;	/* protects nr, pages and given */
	unsigned int nr;
	struct list_head pages;
	unsigned long given;
	unsigned long probe;
	unsigned int rest;
	unsigned int backoff;
	unsigned long free;
	unsigned long ahead;
	unsigned long scanner;
} ____cacheline_aligned_in_smp;

/**
 * struct srm_pool - the free pages held of one zone
 * @zone: that zone
 * @open: whether pages may be added; protected by zone->lock
 * @lists: by color
 */
struct srm_pool {
	struct zone *zone;
	bool open;
	struct srm_list lists[];
};

/* The sequence length threshold Tl, in pages. */
extern unsigned int srm_tl;

/* A closed, empty pool, or NULL. Free it with kvfree() once it is closed. */
struct srm_pool *srm_pool_create(struct zone *zone);

/* Closing a pool empties it, and it stays empty whatever refills are under way. */
void srm_pool_set_open(struct srm_pool *pool, bool open);

unsigned long srm_pool_size(const struct srm_pool *pool);

/* The size up to which a pool takes pages of any color. With srm_pool_batch(), it may double. */
unsigned long srm_pool_target(const struct srm_pool *pool);

/* How many pages of one color may be added to that color's empty list, whatever the pool's size. */
unsigned int srm_pool_batch(const struct srm_pool *pool);

/*
 * Moves a bounded number of free pages to the pool, to get one of @color; or for SRM_NO_COLOR, as
 * many as it may. Stops at the watermark in @alloc_flags, and never sleeps. Returns how many it
 * moved, of any color.
 */
unsigned int srm_pool_refill(struct srm_pool *pool, unsigned int color,
			     const struct alloc_context *ac, unsigned int alloc_flags);

/* Adds loose @pages of the pool's zone, or frees those that it may not hold. Returns the former. */
unsigned int srm_pool_add(struct srm_pool *pool, struct list_head *pages);

/* Frees up to @nr pages of each color, oldest first. Returns how many it freed in all. */
unsigned long srm_pool_release(struct srm_pool *pool, unsigned int nr);

static inline unsigned int srm_pool_count(const struct srm_pool *pool, unsigned int color)
{
	return READ_ONCE(pool->lists[color].nr);
}

/* A loose page of @color, or NULL if the pool has none. */
static inline struct page *srm_pool_take(struct srm_pool *pool, unsigned int color)
{
	struct srm_list *list = &pool->lists[color];
	unsigned long flags;
	struct page *page;

	if (!READ_ONCE(list->nr))
		return NULL;

	spin_lock_irqsave(&list->lock, flags);
	page = list_first_entry_or_null(&list->pages, struct page, pcp_list);
	if (page) {
		list_del(&page->pcp_list);
		WRITE_ONCE(list->nr, list->nr - 1);
		WRITE_ONCE(list->given, list->given + 1);
	}
	spin_unlock_irqrestore(&list->lock, flags);
	return page;
}

#endif /* _MM_SRM_ZONE_H */
