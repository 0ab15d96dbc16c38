// SPDX-License-Identifier: GPL-2.0
/*
 * The colored zone: free pages, sorted by color.
 *
 * The buddy allocator cannot be asked for a color. So when a color runs out, its pool takes free
 * pages in the order in which the allocator would hand them out, smallest blocks first, and sorts
 * them until one of that color turns up. The others are not wasted: a new sequence starts on the
 * longest list. In the steady state the lists form a sawtooth between 0 and Tl pages, and one page
 * is sorted for each page used.
 *
 * A pool that reaches its target size without finding the color, because memory is small or the
 * free lists are skewed, looks at the frames of that color instead, and cuts free ones out of their
 * blocks. That splits blocks which the allocator would have left whole, so it comes second.
 *
 * Invariants:
 *  - A held page is loose (see glue/glue.h), so it still has all of its allocation ahead of it.
 *  - A pool holds at most twice its target, or a page of each color if that is more; CPUs that
 *    refill at the same moment can each exceed this by a chunk.
 *  - Pages enter a pool, and return to the buddy lists, only under zone->lock, and never enter from
 *    an isolated pageblock. Draining a pool after isolation therefore leaves none of that range
 *    behind, which is what offlining and CMA need. Handing out a page takes only its list's lock.
 *
 * Lock order: zone->lock, then srm_list.lock.
 */
#include <linux/memory_hotplug.h>
#include <linux/mm.h>
#include <linux/page-isolation.h>
#include <linux/slab.h>
#include <trace/events/srm.h>

#include "glue/glue.h"
#include "stats.h"
#include "zone.h"

/* A pool's target is at most this fraction of its zone. */
#define SRM_ZONE_SHARE		16
/* The fraction of a zone that the search for a color leaves in free pageblocks. */
#define SRM_LARGE_SHARE		32
/* Pages that move under one hold of zone->lock. */
#define SRM_CHUNK		128U
/* Chunks that one refill may sort; enough to meet any of SRM_MAX_COLORS among random pages. */
#define SRM_MAX_CHUNKS		32
/* Frames that one refill may look at, and the most refills that skip this after vain looks. */
#define SRM_MAX_PROBES		1024UL
#define SRM_PROBE_REST		64U

unsigned int srm_tl __read_mostly = 256;

struct srm_pool *srm_pool_create(struct zone *zone)
{
	int nid = node_state(zone_to_nid(zone), N_MEMORY) ? zone_to_nid(zone) : NUMA_NO_NODE;
	struct srm_pool *pool;
	unsigned int color;

	pool = kvzalloc_node(struct_size(pool, lists, srm_palette.nr_colors), GFP_KERNEL, nid);
	if (!pool)
		return NULL;

	pool->zone = zone;
	for (color = 0; color < srm_palette.nr_colors; color++) {
		spin_lock_init(&pool->lists[color].lock);
		INIT_LIST_HEAD(&pool->lists[color].pages);
	}
	return pool;
}

void srm_pool_set_open(struct srm_pool *pool, bool open)
{
	scoped_guard(spinlock_irqsave, &pool->zone->lock)
		pool->open = open;

	if (!open)
		srm_pool_release(pool, UINT_MAX);
}

unsigned long srm_pool_size(const struct srm_pool *pool)
{
	unsigned long size = 0;
	unsigned int color;

	for (color = 0; color < srm_palette.nr_colors; color++)
		size += srm_pool_count(pool, color);
	return size;
}

unsigned long srm_pool_target(const struct srm_pool *pool)
{
	/* The first sequence sorts Tl pages of every color; the rest is room for chance. */
	unsigned long needed = 2UL * srm_palette.nr_colors * max(READ_ONCE(srm_tl), SRM_CHUNK);

	return min(needed, zone_managed_pages(pool->zone) / SRM_ZONE_SHARE);
}

unsigned int srm_pool_batch(const struct srm_pool *pool)
{
	return clamp_val(srm_pool_target(pool) / srm_palette.nr_colors, 1, PAGEVEC_SIZE);
}

static __always_inline void hold(struct srm_pool *pool, struct page *page, unsigned long pfn)
{
	struct srm_list *list = &pool->lists[srm_pfn_color(&srm_palette, pfn)];

	spin_lock(&list->lock);
	list_add_tail(&page->pcp_list, &list->pages);
	WRITE_ONCE(list->nr, list->nr + 1);
	spin_unlock(&list->lock);
}

unsigned int srm_pool_add(struct srm_pool *pool, struct list_head *pages)
{
	struct zone *zone = pool->zone;
	struct page *page, *next;
	unsigned int nr = 0;

	if (list_empty(pages))
		return 0;

	guard(spinlock_irqsave)(&zone->lock);
	list_for_each_entry_safe(page, next, pages, pcp_list) {
		if (!pool->open || (has_isolate_pageblock(zone) && is_migrate_isolate_page(page))) {
			srm_buddy_give(zone, page);
		} else {
			hold(pool, page, page_to_pfn(page));
			nr++;
		}
	}
	INIT_LIST_HEAD(pages);
	return nr;
}

/* Whole blocks, which spares the allocator from splitting them page by page. */
static unsigned int sort_blocks(struct srm_pool *pool, unsigned int wanted,
				unsigned int alloc_flags)
{
	unsigned int nr = 0;

	guard(spinlock_irqsave)(&pool->zone->lock);
	while (pool->open && nr < wanted) {
		unsigned int order = ilog2(wanted - nr);
		struct page *page = srm_buddy_take_block(pool->zone, &order, alloc_flags);
		unsigned long pfn, end;

		if (!page)
			break;

		pfn = page_to_pfn(page);
		for (end = pfn + BIT(order); pfn < end; pfn++)
			hold(pool, page++, pfn);
		nr += BIT(order);
	}
	return nr;
}

/* Sorts up to @room pages, from the sources that an ordinary allocation tries, in its order. */
static unsigned int sort_chunk(struct srm_pool *pool, unsigned int room,
			       const struct alloc_context *ac, unsigned int alloc_flags)
{
	LIST_HEAD(pages);
	unsigned int nr;
	long spare;

	/* As for the allocator, the low watermark guards the per-CPU lists too. */
	if (srm_buddy_spare(pool->zone, ac, srm_down_to_low(alloc_flags)) > 0)
		srm_buddy_take_percpu(pool->zone, room, &pages);
	if (!list_empty(&pages))
		return srm_pool_add(pool, &pages);

	spare = srm_buddy_spare(pool->zone, ac, alloc_flags);
	if (spare <= 0)
		return 0;

	room = min_t(long, room, spare);
	nr = sort_blocks(pool, room, alloc_flags);
	if (nr)
		return nr;

	/* CMA, or pageblocks of another migrate type, under the allocator's own rules. */
	srm_buddy_take_any(pool->zone, room, alloc_flags, &pages);
	return srm_pool_add(pool, &pages);
}

/*
 * Returns the next frame of @color that may be free, from @list's probe on, and counts the frames
 * that it looks at against *@probes. Returns 0 when those are used up.
 */
static unsigned long next_candidate(struct zone *zone, struct srm_list *list, unsigned int color,
				    unsigned int *probes)
{
	unsigned long start = zone->zone_start_pfn, end = zone_end_pfn(zone);
	unsigned long group = list->probe, pfn = 0;
	bool contiguous = zone->contiguous;
	unsigned int left = *probes;

	while (left && !pfn) {
		if (unlikely(group >= end || (group | srm_palette.pivots) < start))
			group = start & ~srm_palette.pivots;
		pfn = srm_pfn_with_color(&srm_palette, group, color);
		group = srm_next_group(&srm_palette, group);
		left--;

		if (pfn < start || pfn >= end || (contiguous && page_ref_count(pfn_to_page(pfn))))
			pfn = 0;
	}
	list->probe = group;
	*probes = left;
	return pfn;
}

/*
 * The order from which free blocks are left whole. One color is in every large block, so using it
 * up would leave none, however much is free, and the kernel's next pageblock would take compaction.
 */
static unsigned int spared_order(struct zone *zone, unsigned long free)
{
	unsigned long large = 0;
	unsigned int order;

	for (order = pageblock_order; order < NR_PAGE_ORDERS; order++)
		large += zone->free_area[order].nr_free << order;
	if (large > min(zone_managed_pages(zone) / SRM_LARGE_SHARE, free / 4))
		return NR_PAGE_ORDERS;
	return pageblock_order;
}

/* Cuts up to @wanted pages of @color out of the buddy lists, wherever they are. */
static unsigned int probe_color(struct srm_pool *pool, unsigned int color, unsigned int wanted)
{
	struct srm_list *list = &pool->lists[color];
	struct zone *zone = pool->zone;
	unsigned long free = zone_page_state(zone, NR_FREE_PAGES), groups, pfn;
	unsigned int probes, spared, nr = 0;

	guard(spinlock_irqsave)(&zone->lock);
	if (!pool->open)
		return 0;
	/* A rest ends early once enough was freed for every color to have gained. */
	if (list->rest && free < list->free + srm_palette.nr_colors * wanted) {
		list->rest--;
		return 0;
	}
	list->free = free;

	/* The zone's ends may each lie within a group. */
	groups = zone->spanned_pages / srm_palette.nr_colors + 2;
	probes = min(groups, SRM_MAX_PROBES);
	spared = spared_order(zone, free);
	while (nr < wanted && (pfn = next_candidate(zone, list, color, &probes))) {
		struct page *page = srm_buddy_take_frame(zone, pfn, spared);

		if (page) {
			hold(pool, page, pfn);
			nr++;
		}
	}

	/* One short look may only have crossed a busy stretch; many mean that the color is gone. */
	if (nr == wanted)
		list->backoff = 0;
	else if (groups <= SRM_MAX_PROBES)
		list->backoff = SRM_PROBE_REST;
	list->rest = list->backoff;
	if (nr < wanted)
		list->backoff = min(4 * list->backoff + 1, SRM_PROBE_REST);
	return nr;
}

unsigned int srm_pool_refill(struct srm_pool *pool, unsigned int color,
			     const struct alloc_context *ac, unsigned int alloc_flags)
{
	unsigned int chunks, nr = 0;
	bool any = color == SRM_NO_COLOR;
	long room, spare;

	room = srm_pool_target(pool) - srm_pool_size(pool);
	for (chunks = 0; chunks < SRM_MAX_CHUNKS && nr < room; chunks++) {
		unsigned int sorted;

		sorted = sort_chunk(pool, min_t(long, room - nr, SRM_CHUNK), ac, alloc_flags);
		nr += sorted;
		if (!sorted || (!any && srm_pool_count(pool, color)))
			break;
	}

	if (!any && !srm_pool_count(pool, color)) {
		spare = srm_buddy_spare(pool->zone, ac, alloc_flags);
		if (spare > 0)
			nr += probe_color(pool, color, min_t(long, spare, srm_pool_batch(pool)));
	}

	if (nr) {
		srm_count(SRM_REFILLED_PAGES, nr);
		trace_srm_refill(pool->zone->zone_pgdat->node_id, color, nr, false);
	}
	return nr;
}

static unsigned int release_chunk(struct srm_pool *pool, struct srm_list *list, unsigned int wanted)
{
	unsigned int nr, i;

	guard(spinlock_irqsave)(&pool->zone->lock);
	guard(spinlock)(&list->lock);

	nr = min3(wanted, list->nr, SRM_CHUNK);
	for (i = 0; i < nr; i++) {
		struct page *page = list_first_entry(&list->pages, struct page, pcp_list);

		list_del(&page->pcp_list);
		srm_buddy_give(pool->zone, page);
	}
	WRITE_ONCE(list->nr, list->nr - nr);
	VM_WARN_ON_ONCE((list->nr == 0) != list_empty(&list->pages));
	return nr;
}

unsigned long srm_pool_release(struct srm_pool *pool, unsigned int nr)
{
	unsigned long total = 0;
	unsigned int color;

	for (color = 0; color < srm_palette.nr_colors; color++) {
		/* Only what is there at this point, so that refills cannot keep the loop going. */
		unsigned int left = min(nr, srm_pool_count(pool, color));

		while (left) {
			unsigned int freed = release_chunk(pool, &pool->lists[color], left);

			if (!freed)
				break;
			left -= freed;
			total += freed;
		}
	}
	srm_count(SRM_RETURNED_PAGES, total);
	return total;
}
