/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What SRM-buffer needs from the page allocator and from reclaim. These use static functions of
 * mm/page_alloc.c and mm/vmscan.c, so each of the two includes its namesake in this folder.
 *
 * A "loose" page is in the state of one on a per-CPU list: free, with no reference, on no buddy
 * list, and linked through page->pcp_list.
 */
#ifndef _MM_SRM_GLUE_H
#define _MM_SRM_GLUE_H

#include <linux/mm.h>

#include "../../internal.h"

/* The same ALLOC_ flags, with the low watermark. */
static inline unsigned int srm_down_to_low(unsigned int alloc_flags)
{
	return (alloc_flags & ~ALLOC_WMARK_MASK) | ALLOC_WMARK_LOW;
}

/* Free pages above the watermark in @alloc_flags, as far as they are usable. May be negative. */
long srm_buddy_spare(struct zone *zone, const struct alloc_context *ac, unsigned int alloc_flags);

/* Move up to @nr loose pages to @list. zone->lock must not be held. */
void srm_buddy_take_percpu(struct zone *zone, unsigned int nr, struct list_head *list);
void srm_buddy_take_any(struct zone *zone, unsigned int nr, unsigned int alloc_flags,
			struct list_head *list);

/* The next three need zone->lock. */

/* Loosens the smallest movable block, cut to at most *@order, and sets *@order. May return NULL. */
struct page *srm_buddy_take_block(struct zone *zone, unsigned int *order, unsigned int alloc_flags);
/* Loosens frame @pfn, if it is part of a free movable block of less than @spared_order. */
struct page *srm_buddy_take_frame(struct zone *zone, unsigned long pfn, unsigned int spared_order);
void srm_buddy_give(struct zone *zone, struct page *page);

/* Makes a loose page an allocated one. Returns false if the page is bad, and drops it. */
bool srm_buddy_prep(struct page *page, gfp_t gfp, unsigned int alloc_flags,
		    const struct alloc_context *ac);

/* Evicts a locked, isolated folio as reclaim does, with a shadow. That drops all references. */
bool srm_remove_mapping(struct folio *folio);

/* Would reclaim move file pages from the node's active lists to its inactive ones? */
bool srm_inactive_is_low(struct pglist_data *pgdat);

/* The multi-gen LRU protects a file folio in the old generations if it has one of these flags. */
unsigned long srm_lru_gen_protected_flags(struct lruvec *lruvec);

#endif /* _MM_SRM_GLUE_H */
