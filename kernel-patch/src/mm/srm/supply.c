// SPDX-License-Identifier: GPL-2.0
/*
 * Finding a page of a given color.
 *
 * alloc.c says which color; this file says from where. In order:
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
#include <linux/swap.h>
#include <trace/events/srm.h>

#include "glue/glue.h"
#include "stats.h"
#include "supply.h"

struct page *srm_take_held_below(struct srm_node *node, int zoneidx, unsigned int color)
{
	struct page *page = NULL;

	while (!page && zoneidx--)
		page = srm_pool_take(node->pools[zoneidx], color);
	return page;
}

void srm_find_home(struct srm_alloc *alloc)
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
		if ((home && spare <= 0) || !srm_zone_allowed(alloc, zone))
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

struct page *srm_take_free(const struct srm_alloc *alloc, unsigned int color,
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

bool srm_scan_cold(const struct srm_alloc *alloc, int *budget)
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
	} while (srm_scan_cold(alloc, &budget));

	srm_cold_demand(alloc->node->cold, 1);
	return NULL;
}

struct page *srm_take_at_home(const struct srm_alloc *alloc, unsigned int color,
			      unsigned int wanted, int budget)
{
	struct page *page = srm_take_free(alloc, color, alloc->alloc_flags);

	if (!page && alloc->may_evict && alloc->nr_pools)
		page = take_cold(alloc, color, wanted, budget);
	return page ?: srm_take_free(alloc, color, srm_down_to_low(alloc->alloc_flags));
}

struct srm_supply srm_get_supply(const struct srm_stock *stock, unsigned int color)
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
