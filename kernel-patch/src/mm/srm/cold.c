// SPDX-License-Identifier: GPL-2.0
/*
 * Finding cold pages by color, for when memory is full.
 *
 * Reclaim frees pages in LRU order, which after streaming is Tl pages of one color after another.
 * That suits neither a sequence that needs to finish in its own color nor a heap that needs all of
 * them. The paper therefore keeps the coldest pages in the colored zone, still cached, and moves
 * one back if it is hit.
 *
 * Here those pages stay where they are, and the zone only notes them down: a hint is a pointer and
 * a stamp of the folio's state. A hit changes the state, so the hint no longer matches and is
 * skipped. That is the rescue, and it adds nothing to the hit path. Reclaim, truncation and
 * migration need not know about hints either, for the same reason.
 *
 * Scanning goes in passes. A pass starts at the cold end of every list and advances on demand, all
 * lists in proportion to their size. It never reaches the warmest eighth of a list, or goes deeper
 * than a few times what the rings can hold, which bounds how far eviction strays from LRU order.
 * A new pass drops all hints. It has to be earned by demand or by time, which bounds the scanning
 * when the lists hold nothing of use.
 *
 * Lock order: srm_cold.lock, then lruvec->lru_lock.
 */
#include <linux/memcontrol.h>
#include <linux/mm_inline.h>
#include <linux/slab.h>
#include <linux/swap.h>

#include "cold.h"
#include "glue/glue.h"

/* Folios that one scan looks at, over all lists. */
#define SRM_SCAN_FOLIOS		256UL
/* A pass ends after this many times the rings' capacity. */
#define SRM_PASS_CAPACITIES	4UL
/* Each page asked for pays for looking at this many folios. */
#define SRM_SCANS_PER_DEMAND	8

/* Evicting a folio with one of these would take I/O or waiting, or yield more than one color. */
#define SRM_BUSY_FLAGS \
	(BIT(PG_locked) | BIT(PG_dirty) | BIT(PG_writeback) | BIT(PG_head) | BIT(PG_active))

/**
 * struct srm_span - the cold part of an lruvec, or with the multi-gen LRU of one zone of it
 * @lists: its lists, coldest first; the second may be NULL
 * @gens: the LRU_GEN_MASK bits of the folios that belong on each
 * @first_seq: the generation of the first list
 * @size: the pages on them
 * @reject: flags that rule a folio out
 */
struct srm_span {
	struct list_head *lists[2];
	unsigned long gens[2];
	unsigned long first_seq;
	unsigned long size;
	unsigned long reject;
};

/**
 * struct srm_scan - one call of srm_cold_scan()
 * @cold: the node's hints
 * @node_size: the node's inactive file pages
 * @seen: folios looked at
 * @skipped: those of them that only reclaim can deal with
 */
struct srm_scan {
	struct srm_cold *cold;
	unsigned long node_size;
	unsigned int seen;
	unsigned int skipped;
};

struct srm_cold *srm_cold_create(struct pglist_data *pgdat)
{
	int nid = node_state(pgdat->node_id, N_MEMORY) ? pgdat->node_id : NUMA_NO_NODE;
	unsigned int color, colors = srm_palette.nr_colors;
	struct srm_hint *hints;
	struct srm_cold *cold;

	cold = kvzalloc_node(struct_size(cold, rings, colors), GFP_KERNEL, nid);
	hints = kvmalloc_node(array3_size(colors, SRM_RING_HINTS, sizeof(*hints)), GFP_KERNEL, nid);
	if (!cold || !hints) {
		kvfree(cold);
		kvfree(hints);
		return NULL;
	}

	spin_lock_init(&cold->lock);
	cold->pgdat = pgdat;
	for (color = 0; color < colors; color++)
		cold->rings[color].hints = hints + color * SRM_RING_HINTS;
	srm_cold_forget(cold);
	return cold;
}

static void begin_pass(struct srm_cold *cold)
{
	unsigned int color;

	for (color = 0; color < srm_palette.nr_colors; color++)
		cold->rings[color].head = cold->rings[color].tail;
	cold->pass++;
	cold->pass_began = jiffies;
	cold->scanned = 0;
	atomic_long_set(&cold->demand, 0);
}

void srm_cold_forget(struct srm_cold *cold)
{
	guard(spinlock)(&cold->lock);
	begin_pass(cold);
}

static bool begin_pass_if_earned(struct srm_cold *cold)
{
	guard(spinlock)(&cold->lock);
	if (atomic_long_read(&cold->demand) * SRM_SCANS_PER_DEMAND < cold->scanned &&
	    time_before(jiffies, cold->pass_began + HZ))
		return false;

	begin_pass(cold);
	return true;
}

/* Describes span @index of @lruvec, whose lock is held. Returns false if there is no such span. */
static bool get_span(struct lruvec *lruvec, int index, struct srm_span *span)
{
	*span = (struct srm_span){ .reject = SRM_BUSY_FLAGS };

#ifdef CONFIG_LRU_GEN
	if (lruvec->lrugen.enabled) {
		struct lru_gen_folio *lrugen = &lruvec->lrugen;
		unsigned long seq = READ_ONCE(lrugen->min_seq[LRU_GEN_FILE]);
		int i, inactive_gens = seq + MIN_NR_GENS < READ_ONCE(lrugen->max_seq) ? 2 : 1;

		if (index >= MAX_NR_ZONES)
			return false;

		span->first_seq = seq;
		for (i = 0; i < inactive_gens; i++) {
			int gen = lru_gen_from_seq(seq + i);
			long size = READ_ONCE(lrugen->nr_pages[gen][LRU_GEN_FILE][index]);

			span->lists[i] = &lrugen->folios[gen][LRU_GEN_FILE][index];
			span->gens[i] = (gen + 1UL) << LRU_GEN_PGOFF;
			span->size += max(size, 0L);
		}
		if (span->size)
			span->reject |= srm_lru_gen_protected_flags(lruvec);
		return true;
	}
#endif
	if (index)
		return false;

	span->lists[0] = &lruvec->lists[LRU_INACTIVE_FILE];
	if (mem_cgroup_disabled()) {
		span->size = node_page_state(lruvec_pgdat(lruvec), NR_INACTIVE_FILE);
		return true;
	}
	for (index = 0; index < MAX_NR_ZONES; index++)
		span->size += mem_cgroup_get_zone_lru_size(lruvec, LRU_INACTIVE_FILE, index);
	return true;
}

/*
 * A cursor's folio can have moved to another list of the lruvec without changing its stamp, so the
 * walk must recognize the head of any of them. They are all embedded in the lruvec.
 */
static bool is_list_head(const struct lruvec *lruvec, const struct list_head *pos)
{
	return (unsigned long)pos - (unsigned long)lruvec < sizeof(*lruvec);
}

/*
 * Returns where to go on: at the cursor if its folio is unchanged and on one of the lists that the
 * caller has locked, else at the cold end. @pinned is that folio with a reference, or NULL.
 */
static struct list_head *resume(struct lruvec *lruvec, const struct srm_span *span,
				struct srm_cursor *cursor, struct folio *pinned)
{
	unsigned long list = cursor->seq - span->first_seq;

	if (pinned && list < ARRAY_SIZE(span->lists) && span->lists[list] &&
	    srm_stamp(pinned) == cursor->stamp && folio_test_lru(pinned) &&
	    folio_matches_lruvec(pinned, lruvec))
		return &pinned->lru;

	cursor->seq = span->first_seq;
	return span->lists[0]->prev;
}

/* Looks at up to @nr folios from @pos toward the warm end of one list, and returns the next. */
static struct list_head *scan_list(struct srm_scan *scan, struct lruvec *lruvec,
				   struct list_head *pos, unsigned int nr, unsigned long reject,
				   unsigned long gen)
{
	struct srm_cold *cold = scan->cold;
	unsigned int seen, skipped = 0;

	for (seen = 0; seen < nr && !is_list_head(lruvec, pos); seen++, pos = pos->prev) {
		struct folio *folio = list_entry(pos, struct folio, lru);
		struct srm_ring *ring;

		if ((READ_ONCE(folio->flags) & (reject | LRU_GEN_MASK)) != gen ||
		    atomic_read(&folio->_mapcount) >= 0) {
			skipped++;
			continue;
		}

		ring = &cold->rings[srm_pfn_color(&srm_palette, folio_pfn(folio))];
		if (ring->tail - ring->head == SRM_RING_HINTS)
			continue;
		if (ring->tail == ring->head)
			ring->since = cold->scanned;
		ring->hints[ring->tail++ % SRM_RING_HINTS] =
			(struct srm_hint){ folio, srm_stamp(folio) };
	}
	scan->seen += seen;
	scan->skipped += skipped;
	cold->scanned += seen;
	return pos;
}

static void scan_span(struct srm_scan *scan, struct lruvec *lruvec, const struct srm_span *span,
		      struct srm_cursor *cursor, struct folio *pinned)
{
	unsigned long node_size = max(scan->node_size, span->size);
	unsigned int start = scan->seen, nr, list;
	struct list_head *pos;

	if (cursor->pass != scan->cold->pass) {
		unsigned long depth = SRM_PASS_CAPACITIES * SRM_RING_HINTS * srm_palette.nr_colors;

		cursor->pass = scan->cold->pass;
		cursor->left = min(span->size - span->size / 8,
				   DIV_ROUND_UP(depth * span->size, node_size));
	}
	nr = min_t(unsigned long, cursor->left,
		   DIV_ROUND_UP(SRM_SCAN_FOLIOS * span->size, node_size));
	if (!nr)
		return;

	pos = resume(lruvec, span, cursor, pinned);
	list = cursor->seq - span->first_seq;
	pos = scan_list(scan, lruvec, pos, nr, span->reject, span->gens[list]);
	if (is_list_head(lruvec, pos) && !list && span->lists[1]) {
		cursor->seq++;
		pos = scan_list(scan, lruvec, span->lists[1]->prev, nr - (scan->seen - start),
				span->reject, span->gens[1]);
	}

	if (is_list_head(lruvec, pos)) {
		cursor->left = 0;
		return;
	}
	cursor->left -= nr;
	cursor->pfn = folio_pfn(list_entry(pos, struct folio, lru));
	cursor->stamp = srm_stamp(list_entry(pos, struct folio, lru));
}

/* The reference keeps the folio in its memcg while resume() checks it. */
static struct folio *pin_cursor(const struct srm_cold *cold, const struct srm_cursor *cursor)
{
	struct folio *folio;

	if (cursor->pass != cold->pass || !cursor->left)
		return NULL;

	folio = (struct folio *)pfn_to_page(cursor->pfn);
	return srm_stamp(folio) == cursor->stamp && folio_try_get(folio) ? folio : NULL;
}

static void scan_lruvec(struct srm_scan *scan, struct lruvec *lruvec)
{
	bool more = true;
	int index;

	for (index = 0; more && index < MAX_NR_ZONES; index++) {
		struct srm_cursor *cursor = &lruvec->srm_cursor[index];
		struct srm_span span;
		struct folio *pinned;

		spin_lock(&scan->cold->lock);
		pinned = pin_cursor(scan->cold, cursor);
		spin_lock_irq(&lruvec->lru_lock);
		more = get_span(lruvec, index, &span);
		if (more && span.size)
			scan_span(scan, lruvec, &span, cursor, pinned);
		spin_unlock_irq(&lruvec->lru_lock);
		spin_unlock(&scan->cold->lock);
		if (pinned)
			folio_put(pinned);
	}
}

static void scan_node(struct srm_scan *scan)
{
	struct mem_cgroup *memcg = mem_cgroup_iter(NULL, NULL, NULL);

	do {
		mem_cgroup_calculate_protection(NULL, memcg);
		if (!mem_cgroup_below_min(NULL, memcg) && !mem_cgroup_below_low(NULL, memcg))
			scan_lruvec(scan, mem_cgroup_lruvec(memcg, scan->cold->pgdat));
		cond_resched();
	} while ((memcg = mem_cgroup_iter(NULL, memcg, NULL)));
}

unsigned int srm_cold_scan(struct srm_cold *cold, bool *needs_reclaim)
{
	unsigned long refaults = node_page_state(cold->pgdat, WORKINGSET_ACTIVATE_FILE);
	struct srm_scan scan = {
		.cold = cold,
		.node_size = node_page_state(cold->pgdat, NR_INACTIVE_FILE),
	};

	scan_node(&scan);
	if (!scan.seen && begin_pass_if_earned(cold))
		scan_node(&scan);

	/* Refaults mean a new working set, for which active or anonymous pages may have to go. */
	if (xchg(&cold->refaults, refaults) != refaults || scan.skipped > scan.seen / 2 ||
	    srm_inactive_is_low(cold->pgdat))
		*needs_reclaim = true;

	/* What retention keeps ages only when reclaim meets it. */
	if (atomic_long_read(&cold->declined) > SRM_SCAN_FOLIOS / 2) {
		atomic_long_set(&cold->declined, 0);
		*needs_reclaim = true;
	}
	return scan.seen;
}
