// SPDX-License-Identifier: GPL-2.0
/*
 * Serving a request for a colored page.
 *
 * sequence.c and adaptive.c say which color; this file says from where. In order:
 *
 *  1. A held page of the preferred node. This is the common case, and takes one list's lock.
 *  2. A free page of the home node: the first allowed one that is above its high watermarks.
 *  3. A cold page of the home node, if no allowed node has much free memory left.
 *  4. Whatever the ordinary allocator gives, with all its means of reclaim. This is a fallback.
 *
 * Step 2 stops at the high watermark so that kswapd stays asleep: it would evict the very pages
 * that step 3 has hints at. When the LRU lists do need kswapd, taking free pages down to the
 * low watermark is what gives it work, and what it frees comes back through step 2.
 *
 * Each step does a bounded amount of work and none waits for I/O, so coloring cannot make an
 * allocation stall, and only the ordinary allocator can make one fail.
 */
#include <linux/cpuset.h>
#include <linux/export.h>
#include <linux/shmem_fs.h>
#include <linux/swap.h>
#include <linux/writeback.h>

#include "../internal.h"
#include "adaptive.h"
#include "alloc.h"
#include "glue/glue.h"
#include "node.h"
#include "stats.h"

#define CREATE_TRACE_POINTS
#include <trace/events/srm.h>

/* Folios that one allocation may look at, to start a sequence or to find an anonymous page. */
#define SRM_SCAN_BUDGET		8192
/* The same per color, to go on with a sequence; enough to meet its color among random pages. */
#define SRM_EXTEND_BUDGET	8

DEFINE_STATIC_KEY_FALSE(srm_buffer_key);
EXPORT_SYMBOL(srm_buffer_key);

DEFINE_PER_CPU(unsigned long [NR_SRM_STATS], srm_stats);

struct srm_marks srm_marks;
unsigned int srm_file __read_mostly = 1;
unsigned int srm_anon __read_mostly = 1;

/**
 * struct srm_alloc - an allocation
 * @gfp: its flags
 * @alloc_flags: its ALLOC_ flags, with the high watermark
 * @ac: the zones that it may use
 * @node: its home node, or NULL if there is none; this and what follows are set by find_home()
 * @pools: the pools that it may use there, best first
 * @nr_pools: how many
 * @may_evict: whether memory is full, and the caller can wait for eviction
 * @stock: the home node, as a new sequence sees it
 */
struct srm_alloc {
	gfp_t gfp;
	unsigned int alloc_flags;
	const struct alloc_context *ac;
	struct srm_node *node;
	struct srm_pool *pools[MAX_NR_ZONES];
	unsigned int nr_pools;
	bool may_evict;
	struct srm_stock stock;
};

/* The tests of get_page_from_freelist(), other than the watermarks. */
static __always_inline bool zone_allowed(const struct srm_alloc *alloc, struct zone *zone)
{
	if (cpusets_enabled() && (alloc->alloc_flags & ALLOC_CPUSET) &&
	    !__cpuset_zone_allowed(zone, alloc->gfp))
		return false;
	return !alloc->ac->spread_dirty_pages || node_dirty_ok(zone->zone_pgdat);
}

static __always_inline struct page *take_held(const struct srm_alloc *alloc, unsigned int color)
{
	const struct alloc_context *ac = alloc->ac;
	struct zone *zone = zonelist_zone(ac->preferred_zoneref);
	struct srm_node *node;
	int i;

	if (unlikely(!zone || !zone_allowed(alloc, zone)))
		return NULL;
	node = srm_node(zone_to_nid(zone));
	if (unlikely(!node))
		return NULL;

	for (i = zonelist_zone_idx(ac->preferred_zoneref); i >= 0; i--) {
		struct page *page = srm_pool_take(node->pools[i], color);

		if (page)
			return page;
	}
	return NULL;
}

static void find_home(struct srm_alloc *alloc)
{
	const struct alloc_context *ac = alloc->ac;
	struct zoneref *z = ac->preferred_zoneref;
	struct zone *zone, *home = NULL;
	bool home_has_spare = false;
	long plenty = 0;
	int i;

	alloc->may_evict = gfpflags_allow_blocking(alloc->gfp) && !(current->flags & PF_MEMALLOC);
	for_next_zone_zonelist_nodemask(zone, z, ac->highest_zoneidx, ac->nodemask) {
		struct srm_node *node = srm_node(zone_to_nid(zone));
		long spare = srm_buddy_spare(zone, ac, alloc->alloc_flags);

		/* The largest target, so that a tiny zone's free pages do not count as plenty. */
		if (node)
			plenty = max_t(long, plenty, srm_pool_target(node->pools[zone_idx(zone)]));

		/* With node reclaim, local eviction comes before remote memory. */
		if (home && node_reclaim_enabled() && zone->zone_pgdat != home->zone_pgdat)
			break;
		if ((home && spare <= 0) || !zone_allowed(alloc, zone))
			continue;

		if (!home || !home_has_spare) {
			home = zone;
			home_has_spare = spare > 0;
		}
		if (!node || spare > plenty) {
			alloc->may_evict = false;
			break;
		}
	}

	alloc->node = home ? srm_node(zone_to_nid(home)) : NULL;
	alloc->nr_pools = 0;
	for (i = ac->highest_zoneidx; alloc->node && i >= 0; i--) {
		if (managed_zone(alloc->node->pools[i]->zone))
			alloc->pools[alloc->nr_pools++] = alloc->node->pools[i];
	}
}

static struct page *take_free(const struct srm_alloc *alloc, unsigned int color,
			      unsigned int alloc_flags)
{
	unsigned int i;

	for (i = 0; i < alloc->nr_pools; i++) {
		struct srm_pool *pool = alloc->pools[i];
		struct page *page = srm_pool_take(pool, color);
		unsigned int nr;

		if (page)
			return page;

		nr = srm_pool_refill(pool, color, alloc->ac, alloc_flags);
		if (!nr)
			continue;
		srm_cold_demand(alloc->node->cold, nr);
		page = srm_pool_take(pool, color);
		if (page)
			return page;
	}
	return NULL;
}

static void call_kswapd(const struct srm_alloc *alloc)
{
	const struct alloc_context *ac = alloc->ac;
	struct zoneref *z = ac->preferred_zoneref;
	struct zone *zone;
	unsigned int i;

	if (!(alloc->gfp & __GFP_KSWAPD_RECLAIM))
		return;

	for (i = 0; i < alloc->nr_pools; i++)
		srm_pool_refill(alloc->pools[i], SRM_NO_COLOR, ac,
				srm_down_to_low(alloc->alloc_flags));
	for_next_zone_zonelist_nodemask(zone, z, ac->highest_zoneidx, ac->nodemask)
		wakeup_kswapd(zone, alloc->gfp, 0, ac->highest_zoneidx);
}

/* Adds hints, and charges that to *@budget. Returns false if there are no more to be had. */
static bool scan_cold(const struct srm_alloc *alloc, int *budget)
{
	bool needs_reclaim = false;
	unsigned int seen;

	if (*budget <= 0)
		return false;

	seen = srm_cold_scan(alloc->node->cold, &needs_reclaim);
	*budget -= seen;
	if (needs_reclaim)
		call_kswapd(alloc);
	return seen;
}

/* Moves up to @nr cold pages of @color to the pools of their zones. */
static void evict_cold(const struct srm_alloc *alloc, unsigned int color, unsigned int nr)
{
	struct srm_node *node = alloc->node;
	struct folio_batch batch;
	unsigned int i, held = 0;
	LIST_HEAD(pages);

	srm_cold_evict(node->cold, color, nr, alloc->gfp, alloc->ac->highest_zoneidx, &batch);
	nr = folio_batch_count(&batch);
	for (i = 0; i < nr; i++) {
		enum zone_type zone = folio_zonenum(batch.folios[i]);

		list_add_tail(&batch.folios[i]->page.pcp_list, &pages);
		if (i + 1 == nr || folio_zonenum(batch.folios[i + 1]) != zone)
			held += srm_pool_add(node->pools[zone], &pages);
	}

	if (held) {
		srm_cold_demand(node->cold, held);
		srm_count(SRM_EVICTED_PAGES, held);
		trace_srm_refill(node->cold->pgdat->node_id, color, held, true);
	}
}

/* Evicts up to @wanted pages of @color, after looking at up to @budget folios, and takes one. */
static struct page *take_cold(const struct srm_alloc *alloc, unsigned int color,
			      unsigned int wanted, int budget)
{
	wanted = min(wanted, srm_pool_batch(alloc->pools[0]));
	do {
		unsigned int i;

		if (!srm_cold_count(alloc->node->cold, color))
			continue;

		evict_cold(alloc, color, wanted);
		for (i = 0; i < alloc->nr_pools; i++) {
			struct page *page = srm_pool_take(alloc->pools[i], color);

			if (page)
				return page;
		}
	} while (scan_cold(alloc, &budget));

	srm_cold_demand(alloc->node->cold, 1);
	return NULL;
}

/* Steps 2 and 3, after find_home(). The caller expects to need @wanted pages of @color. */
static struct page *take_at_home(const struct srm_alloc *alloc, unsigned int color,
				 unsigned int wanted, int budget)
{
	struct page *page = take_free(alloc, color, alloc->alloc_flags);

	if (!page && alloc->may_evict && alloc->nr_pools)
		page = take_cold(alloc, color, wanted, budget);
	return page ?: take_free(alloc, color, srm_down_to_low(alloc->alloc_flags));
}

static struct srm_supply get_supply(const struct srm_stock *stock, unsigned int color)
{
	const struct srm_alloc *alloc = container_of(stock, struct srm_alloc, stock);
	struct srm_supply supply = {};
	unsigned int i;

	for (i = 0; i < alloc->nr_pools; i++)
		supply.free += srm_pool_count(alloc->pools[i], color);
	if (alloc->may_evict) {
		supply.cold = srm_cold_count(alloc->node->cold, color);
		/* Only breaks ties, so a stale value does no harm. */
		supply.warmth = data_race(alloc->node->cold->rings[color].since);
	}
	return supply;
}

static struct page *take_for_sequence(const struct srm_alloc *alloc,
				      const struct srm_sequence *sequence, unsigned int color)
{
	int left = READ_ONCE(srm_tl) - READ_ONCE(sequence->length);

	return take_at_home(alloc, color, max(left, 0) + 1,
			    SRM_EXTEND_BUDGET * srm_palette.nr_colors);
}

/* Free pages only: evicting to stay in these colors would shrink the page cache to their share. */
static struct page *start_in_stream_color(struct srm_alloc *alloc, struct srm_sequence *sequence)
{
	struct srm_split split = srm_current_split();
	unsigned int i, color = READ_ONCE(sequence->color);

	for (i = split.nr_quiet; i < split.nr_colors; i++) {
		struct page *page;

		color = srm_next_stream_color(split, color);
		page = take_free(alloc, color, alloc->alloc_flags);
		if (page) {
			srm_sequence_start_in(sequence, &srm_marks, color);
			srm_count(SRM_STREAM_SEQUENCES, 1);
			return page;
		}
	}
	return NULL;
}

static struct page *start_in_best_color(struct srm_alloc *alloc, struct srm_sequence *sequence)
{
	int budget = SRM_SCAN_BUDGET;
	unsigned int color;
	struct page *page;

	alloc->stock = (struct srm_stock){ .get = get_supply };
	if (alloc->may_evict) {
		/* Less than Tl, because other users nibble at the runs on the LRU. */
		alloc->stock.enough = DIV_ROUND_UP(min(READ_ONCE(srm_tl), SRM_RING_HINTS) * 3, 4);
		srm_cold_prune(alloc->node->cold);
		while (!srm_sequence_can_start(sequence, &srm_marks, &alloc->stock) &&
		       scan_cold(alloc, &budget))
			;
	}

	color = srm_sequence_start(sequence, &srm_marks, &alloc->stock);
	page = take_for_sequence(alloc, sequence, color);
	if (!page) {
		srm_sequence_pause(sequence, &srm_marks);
		srm_cold_demand(alloc->node->cold, SRM_PAUSE_PAGES);
	}
	return page;
}

static struct page *start_sequence(struct srm_alloc *alloc, struct srm_sequence *sequence)
{
	struct page *page = NULL;

	if (READ_ONCE(srm_adaptive) && !alloc->may_evict)
		page = start_in_stream_color(alloc, sequence);
	page = page ?: start_in_best_color(alloc, sequence);
	if (!page)
		return NULL;

	srm_count(SRM_SEQUENCES, 1);
	trace_srm_sequence_start(sequence == &current->srm.sequence ? NULL :
				 container_of(sequence, struct address_space, srm_sequence),
				 page_to_nid(page), srm_pfn_color(&srm_palette, page_to_pfn(page)));
	return page;
}

static __always_inline struct page *alloc_in_sequence(struct srm_alloc *alloc,
						      struct srm_sequence *sequence)
{
	struct page *page;
	unsigned int color;
	bool running;

	running = srm_sequence_extend(sequence, &srm_marks, READ_ONCE(srm_tl), &color);
	if (likely(running)) {
		if (unlikely(color == SRM_NO_COLOR))
			return NULL;
		page = take_held(alloc, color);
		if (likely(page))
			return page;
	}

	find_home(alloc);
	if (!alloc->nr_pools)
		return NULL;
	if (running) {
		page = take_for_sequence(alloc, sequence, color);
		if (page)
			return page;
		srm_count(SRM_SHORT_SEQUENCES, 1);
	}
	return start_sequence(alloc, sequence);
}

static bool is_anon(enum srm_request request)
{
	return request == SRM_ANON || request == SRM_SHMEM;
}

static __always_inline unsigned int anon_color(enum srm_request request)
{
	if (READ_ONCE(srm_adaptive) && request == SRM_ANON)
		return srm_adaptive_anon_color();
	return srm_next_anon_color(&current->srm, srm_palette.nr_colors);
}

/* A page that is in no sequence. */
static __always_inline struct page *alloc_single(struct srm_alloc *alloc, unsigned int color)
{
	struct page *page = take_held(alloc, color);

	if (likely(page))
		return page;

	find_home(alloc);
	return take_at_home(alloc, color, PAGEVEC_SIZE, SRM_SCAN_BUDGET);
}

/* Keeping a color is not worth an eviction. */
static struct page *alloc_migration(struct srm_alloc *alloc)
{
	find_home(alloc);
	return take_free(alloc, current->srm.wanted, srm_down_to_low(alloc->alloc_flags));
}

struct page *__srm_alloc_page(gfp_t gfp, unsigned int order, unsigned int alloc_flags,
			      const struct alloc_context *ac)
{
	enum srm_request request = current->srm.request;
	struct srm_alloc alloc __uninitialized;
	enum srm_stat stat;
	struct page *page;

	/* The request belongs to the task that was interrupted. */
	if (unlikely(!in_task()))
		return NULL;

	current->srm.request = SRM_NO_REQUEST;
	if (unlikely(order || ac->migratetype != MIGRATE_MOVABLE))
		return NULL;

	alloc.gfp = gfp;
	alloc.alloc_flags = (alloc_flags & ~ALLOC_WMARK_MASK) | ALLOC_WMARK_HIGH;
	alloc.ac = ac;
	if (is_anon(request)) {
		if (!READ_ONCE(srm_anon))
			return NULL;
		stat = SRM_ANON_PAGES;
		page = alloc_single(&alloc, anon_color(request));
	} else if (request == SRM_SPREAD) {
		stat = SRM_SPREAD_PAGES;
		page = alloc_single(&alloc, current->srm.wanted);
	} else if (request == SRM_MIGRATION) {
		stat = SRM_MIGRATION_PAGES;
		page = alloc_migration(&alloc);
	} else {
		stat = request == SRM_SAME_FILE ? SRM_SAME_FILE_PAGES : SRM_SAME_APP_PAGES;
		page = alloc_in_sequence(&alloc, request == SRM_SAME_FILE ? current->srm.file :
									    &current->srm.sequence);
	}

	if (likely(page && srm_buddy_prep(page, gfp, alloc_flags, ac))) {
		srm_count(stat, 1);
		return page;
	}
	if (request != SRM_MIGRATION) {
		srm_count(SRM_FALLBACKS, 1);
		trace_srm_fallback(is_anon(request), gfp);
	}
	return NULL;
}

/* A block device's own pages are not movable, and shmem is process memory. */
bool __srm_colors_mapping(const struct address_space *mapping)
{
	return READ_ONCE(srm_file) && mapping->gfp_mask & __GFP_MOVABLE &&
	       !mapping_min_folio_order(mapping) && !shmem_mapping((struct address_space *)mapping);
}
EXPORT_SYMBOL(__srm_colors_mapping);

struct folio *__srm_alloc_folio(struct address_space *mapping, pgoff_t index, gfp_t gfp)
{
	struct srm_task *task = &current->srm;
	struct folio *folio;

	if (READ_ONCE(srm_file) && mapping_gfp_mask(mapping) & __GFP_MOVABLE) {
		loff_t size = i_size_read(mapping->host);

		task->file = &mapping->srm_sequence;
		task->request = srm_heuristic(size, index, READ_ONCE(srm_tl));
		if (READ_ONCE(srm_adaptive)) {
			task->wanted = srm_adaptive_file_color(size, index);
			if (task->wanted != SRM_NO_COLOR)
				task->request = SRM_SPREAD;
		}
	}
	folio = filemap_alloc_folio(gfp, 0);
	/* The allocator can fail before it looks, and the request must not outlive @mapping. */
	task->request = SRM_NO_REQUEST;
	return folio;
}

void srm_init_task(struct task_struct *task)
{
	task->srm = (struct srm_task){ .vm_color = srm_first_anon_color(task->pid) };
}
