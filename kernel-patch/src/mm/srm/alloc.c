// SPDX-License-Identifier: GPL-2.0
/*
 * Serving a request for a colored page.
 *
 * A hook leaves a request in the task, and calls the page allocator, which comes here first. The
 * request and the task's history give a color (sequence.c, adaptive.c), and supply.c a page of it.
 * If there is none, the ordinary allocator goes on as if nothing had been asked.
 */
#include <linux/export.h>
#include <linux/hash.h>
#include <linux/shmem_fs.h>

#include "adaptive.h"
#include "alloc.h"
#include "glue/glue.h"
#include "stats.h"
#include "supply.h"

#define CREATE_TRACE_POINTS
#include <trace/events/srm.h>

DEFINE_STATIC_KEY_FALSE(srm_buffer_key);
EXPORT_SYMBOL(srm_buffer_key);

DEFINE_PER_CPU(unsigned long [NR_SRM_STATS], srm_stats);

struct srm_marks srm_marks;
unsigned int srm_file __read_mostly = 1;
unsigned int srm_anon __read_mostly = 1;

static struct page *take_for_sequence(const struct srm_alloc *alloc,
				      const struct srm_sequence *sequence, unsigned int color)
{
	int left = READ_ONCE(srm_tl) - READ_ONCE(sequence->length);

	return srm_take_at_home(alloc, color, max(left, 0) + 1,
				srm_cold_reserve(alloc->node->cold));
}

/*
 * Free pages only: evicting to stay in these colors would shrink the page cache to their share.
 * The odd pages that are freed after the colors are used up wait until they make half a run.
 */
static struct page *start_in_stream_color(struct srm_alloc *alloc, struct srm_sequence *sequence)
{
	struct srm_split split = srm_current_split();
	unsigned int i, color = READ_ONCE(sequence->color);

	for (i = split.nr_quiet; i < split.nr_colors; i++) {
		struct page *page;

		color = srm_next_stream_color(split, color);
		page = srm_take_free(alloc, color, DIV_ROUND_UP(READ_ONCE(srm_tl), 2));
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
	unsigned int color;
	struct page *page;

	/* All free pages can be of marked colors. Sharing one is then better than having none. */
	alloc->stock = (struct srm_stock){ .get = srm_get_supply, .enough = 1 };
	srm_cold_prune(alloc->node->cold);
	if (alloc->full) {
		/* Less than Tl, because other users nibble at the runs on the LRU. */
		alloc->stock.enough = DIV_ROUND_UP(min(READ_ONCE(srm_tl), SRM_RING_HINTS) * 3, 4);
		if (!srm_sequence_can_start(sequence, &srm_marks, &alloc->stock))
			srm_sort_free(alloc);
	}

	color = srm_sequence_start(sequence, &srm_marks, &alloc->stock);
	page = take_for_sequence(alloc, sequence, color);
	if (!page)
		srm_sequence_pause(sequence, &srm_marks);
	return page;
}

static struct page *start_sequence(struct srm_alloc *alloc, struct srm_sequence *sequence)
{
	struct page *page = NULL;

	if (READ_ONCE(srm_adaptive) && !alloc->full)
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

/* @color is that of the running sequence, or SRM_NO_COLOR if a new one is due. */
static noinline struct page *extend_or_start(struct srm_alloc *alloc, struct srm_sequence *sequence,
					     unsigned int color)
{
	if (!srm_find_home(alloc))
		return NULL;
	if (color != SRM_NO_COLOR) {
		struct page *page = take_for_sequence(alloc, sequence, color);

		if (page)
			return page;
		srm_count(SRM_SHORT_SEQUENCES, 1);
	}
	return start_sequence(alloc, sequence);
}

static __always_inline struct page *alloc_in_sequence(struct srm_alloc *alloc,
						      struct srm_sequence *sequence)
{
	unsigned int color;

	if (unlikely(!srm_sequence_extend(sequence, &srm_marks, READ_ONCE(srm_tl), &color)))
		return extend_or_start(alloc, sequence, SRM_NO_COLOR);
	if (unlikely(color == SRM_NO_COLOR))
		return NULL;
	return srm_take_held(alloc, color) ?: extend_or_start(alloc, sequence, color);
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
	struct page *page = srm_take_held(alloc, color);

	if (likely(page))
		return page;

	return srm_find_home(alloc) ? srm_take_at_home(alloc, color, PAGEVEC_SIZE, 0) : NULL;
}

/* Keeping a color is not worth an eviction. */
static noinline struct page *alloc_migration(struct srm_alloc *alloc)
{
	alloc->gfp &= ~__GFP_DIRECT_RECLAIM;
	return srm_find_home(alloc) ? srm_take_free(alloc, current->srm.wanted, 1) : NULL;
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
	alloc.alloc_flags = alloc_flags;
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

/*
 * Code is no stream: it is fetched again and again, and all of it at once. Its color follows from
 * its offset, so that it is spread whatever the order of its faults.
 */
static unsigned int code_color(struct address_space *mapping, pgoff_t index)
{
	if (likely(!test_bit(AS_SRM_CODE, &mapping->flags)) || !mapping_mapped(mapping))
		return SRM_NO_COLOR;
	return (index + hash_long(mapping->host->i_ino, SRM_MAX_COLOR_BITS)) &
	       (srm_palette.nr_colors - 1);
}

struct folio *__srm_alloc_folio(struct address_space *mapping, pgoff_t index, gfp_t gfp)
{
	struct srm_task *task = &current->srm;
	struct folio *folio;

	if (READ_ONCE(srm_file) && mapping_gfp_mask(mapping) & __GFP_MOVABLE) {
		unsigned int color = code_color(mapping, index);
		loff_t size = i_size_read(mapping->host);

		if (color == SRM_NO_COLOR && READ_ONCE(srm_adaptive))
			color = srm_adaptive_file_color(size, index);
		task->file = &mapping->srm_sequence;
		task->wanted = color;
		task->request = color != SRM_NO_COLOR ? SRM_SPREAD :
				srm_heuristic(size, index, READ_ONCE(srm_tl));
	}
	folio = filemap_alloc_folio_noprof(gfp, 0);
	/* The allocator can fail before it looks, and the request must not outlive @mapping. */
	task->request = SRM_NO_REQUEST;
	return folio;
}

void srm_init_task(struct task_struct *task)
{
	task->srm = (struct srm_task){ .vm_color = srm_first_anon_color(task->pid) };
}
