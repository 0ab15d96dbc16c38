// SPDX-License-Identifier: GPL-2.0
/*
 * Turning hints into free pages.
 *
 * This is the short path through reclaim, for the one kind of folio that needs nothing else: clean,
 * unmapped page cache. Like reclaim, it leaves a shadow entry, and respects memcg protection and
 * the retention policies. Unlike reclaim_pages(), it keeps to the caller's GFP scope, and hands the
 * pages over instead of freeing them.
 */
#include <linux/memcontrol.h>
#include <linux/mm_inline.h>
#include <linux/pagemap.h>
#include <linux/sched/mm.h>
#include <linux/srm_retention.h>

#include "../internal.h"
#include "cold.h"
#include "glue/glue.h"
#include "stats.h"

/* Is the folio as it was? If it still caches the same data in another state, it was rescued. */
static bool hint_holds(const struct srm_hint *hint)
{
	unsigned long change = srm_stamp(hint->folio) ^ hint->stamp;

	if (likely(!change))
		return true;
	if (!(change & ~SRM_STAMP_FLAGS))
		srm_count(SRM_RESCUED_PAGES, 1);
	return false;
}

void srm_cold_prune(struct srm_cold *cold)
{
	unsigned int color;

	for (color = 0; color < srm_palette.nr_colors; color++) {
		struct srm_ring *ring = &cold->rings[color];

		if (!srm_cold_count(cold, color))
			continue;

		guard(spinlock)(&cold->lock);
		while (ring->head != ring->tail &&
		       !hint_holds(&ring->hints[ring->head % SRM_RING_HINTS]))
			ring->head++;
	}
}

/* Fills @batch with up to @nr folios whose hints hold, each with a reference and locked. */
static void claim_hinted(struct srm_cold *cold, unsigned int color, unsigned int nr,
			 enum zone_type highest_zoneidx, struct folio_batch *batch)
{
	struct srm_ring *ring = &cold->rings[color];

	guard(spinlock)(&cold->lock);
	while (folio_batch_count(batch) < nr && ring->head != ring->tail) {
		const struct srm_hint *hint = &ring->hints[ring->head++ % SRM_RING_HINTS];
		struct folio *folio = hint->folio;

		if (!hint_holds(hint) || folio_zonenum(folio) > highest_zoneidx ||
		    !folio_try_get(folio))
			continue;

		/* Before the reference, the frame could have become anything. */
		if (srm_stamp(folio) == hint->stamp && folio_test_lru(folio) &&
		    folio_trylock(folio))
			folio_batch_add(batch, folio);
		else
			folio_put(folio);
	}
	ring->since = cold->scanned;
}

/* Protection is inherited, so it has to be brought up to date from the root down. */
static bool is_protected(struct mem_cgroup *memcg)
{
	struct mem_cgroup *done, *next;

	if (!memcg || mem_cgroup_is_root(memcg))
		return false;

	for (done = NULL; done != memcg; done = next) {
		for (next = memcg; parent_mem_cgroup(next) != done;)
			next = parent_mem_cgroup(next);
		mem_cgroup_calculate_protection(NULL, next);
	}
	return mem_cgroup_below_min(NULL, memcg) || mem_cgroup_below_low(NULL, memcg);
}

static bool may_evict(struct folio *folio, gfp_t gfp)
{
	struct address_space *mapping = folio->mapping;

	if (!mapping || (unsigned long)mapping & PAGE_MAPPING_FLAGS || folio_test_large(folio) ||
	    !folio_is_file_lru(folio) || mapping_unevictable(mapping))
		return false;
	if (folio_mapped(folio) || folio_test_dirty(folio) || folio_test_writeback(folio))
		return false;
	/* Only reclaim gives a page of the kernel's pageblocks back to its own free list. */
	if (!is_migrate_movable(get_pageblock_migratetype(&folio->page)))
		return false;
	if (srm_retention_keeps(folio))
		return false;

	/* Without __GFP_FS, no file system waits for anything here. */
	return !folio_needs_release(folio) || filemap_release_folio(folio, gfp & ~__GFP_FS);
}

/* Keeps in @batch the folios that may go, and takes those off the LRU. Lets go of the others. */
static void isolate(struct folio_batch *batch, gfp_t gfp)
{
	struct mem_cgroup *memcg = NULL;
	struct lruvec *lruvec = NULL;
	bool protected = false;
	unsigned int i, nr = 0;

	for (i = 0; i < folio_batch_count(batch); i++) {
		struct folio *folio = batch->folios[i];

		if (folio_memcg(folio) != memcg) {
			memcg = folio_memcg(folio);
			protected = is_protected(memcg);
		}
		if (!protected && may_evict(folio, gfp) && folio_test_clear_lru(folio)) {
			batch->folios[nr++] = folio;
		} else {
			folio_unlock(folio);
			folio_put(folio);
		}
	}
	batch->nr = nr;

	for (i = 0; i < nr; i++) {
		struct folio *folio = batch->folios[i];

		lruvec = folio_lruvec_relock_irq(folio, lruvec);
		if (!lru_gen_del_folio(lruvec, folio, true))
			lruvec_del_folio(lruvec, folio);
	}
	if (lruvec)
		unlock_page_lruvec_irq(lruvec);
}

/* Keeps in @batch the folios that left the page cache. The others go back to the LRU. */
static void remove_from_cache(struct folio_batch *batch)
{
	unsigned int i, nr = 0;

	for (i = 0; i < folio_batch_count(batch); i++) {
		struct folio *folio = batch->folios[i];
		bool removed = !folio_test_active(folio) && !folio_test_unevictable(folio) &&
			       srm_remove_mapping(folio);

		folio_unlock(folio);
		if (removed)
			batch->folios[nr++] = folio;
		else
			folio_putback_lru(folio);
	}
	batch->nr = nr;
}

static void loosen(struct folio_batch *batch)
{
	unsigned int i, nr = 0;

	mem_cgroup_uncharge_folios(batch);
	for (i = 0; i < folio_batch_count(batch); i++) {
		if (free_pages_prepare(&batch->folios[i]->page, 0))
			batch->folios[nr++] = batch->folios[i];
	}
	batch->nr = nr;
	count_vm_events(PGFREE, nr);
}

void srm_cold_evict(struct srm_cold *cold, unsigned int color, unsigned int nr, gfp_t gfp,
		    enum zone_type highest_zoneidx, struct folio_batch *evicted)
{
	/* ->release_folio() may allocate, and must not enter reclaim with these folios locked. */
	unsigned int noreclaim = memalloc_noreclaim_save();

	folio_batch_init(evicted);
	while (!folio_batch_count(evicted) && srm_cold_count(cold, color)) {
		unsigned int claimed;

		claim_hinted(cold, color, nr, highest_zoneidx, evicted);
		claimed = folio_batch_count(evicted);
		isolate(evicted, gfp);
		if (folio_batch_count(evicted) < claimed)
			atomic_long_add(claimed - folio_batch_count(evicted), &cold->declined);
		remove_from_cache(evicted);
	}
	memalloc_noreclaim_restore(noreclaim);
	loosen(evicted);
}
