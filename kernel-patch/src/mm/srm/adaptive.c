// SPDX-License-Identifier: GPL-2.0
/*
 * srm_adaptive=1: keeping streams and everything else apart.
 *
 * The paper's sequences visit every color, so a scan still flushes the whole cache, only slowly.
 * And they confine a file that would have fitted in the cache. Three rules mend that:
 *
 *  - Sequences take the stream colors, the last few, for as long as those have free pages. After
 *    that they are the paper's (see alloc.c).
 *  - A task's anonymous pages fill the other colors first, and the stream colors only when it has
 *    outgrown those. A heap of the cache's size, or larger, is thus as even as the paper's. The
 *    order does not depend on whether anything is streaming yet, so no page ever has to move.
 *  - What could stay in the cache is no stream. Files that fit in it are spread over all colors,
 *    until a burst of misses has read a cacheful. Those that would fit in the stream colors too are
 *    spread only until it has read that much, since each spread page of a scan costs others a line
 *    for a line. Bursts belong to process groups, so that a script which runs one program for each
 *    file is still seen to scan.
 *
 * Nothing here is locked. A lost count, or two groups that share a burst, only means that a file
 * gets the other treatment.
 */
#include <linux/hash.h>
#include <linux/mm.h>
#include <linux/sched/signal.h>

#include "adaptive.h"
#include "sequence.h"

#define SRM_BURST_BITS 8

unsigned int srm_adaptive __read_mostly;
unsigned int srm_stream_share __read_mostly = 12;
unsigned int srm_llc_pages __read_mostly;

static struct {
	struct srm_burst burst ____cacheline_aligned_in_smp;
} bursts[1 << SRM_BURST_BITS];

/* How far into a burst a file of @size pages may begin, and still be spread. */
static unsigned int allowance(struct srm_split split, unsigned long size, unsigned long index)
{
	unsigned int stream_pages = split.pages - split.pages / split.nr_colors * split.nr_quiet;

	/* A file that is being written has no size to go by. */
	return size > stream_pages && index <= size ? split.pages : stream_pages;
}

unsigned int srm_burst_color(struct srm_burst *burst, struct srm_split split, unsigned long size,
			     unsigned long index, unsigned long now)
{
	unsigned long idle = now - READ_ONCE(burst->last);
	unsigned int pages = idle > SRM_BURST_GAP ? 0 : READ_ONCE(burst->pages);

	/* A long burst writes once a tick, so that its tasks do not fight over the cache line. */
	if (idle)
		WRITE_ONCE(burst->last, now);
	if (pages >= 2 * split.pages)
		return SRM_NO_COLOR;
	WRITE_ONCE(burst->pages, pages + 1);

	/* Less @index, it is the burst's length when this file began. So all of a file is alike. */
	if (size > split.pages || index >= split.pages ||
	    pages >= index + allowance(split, size, index))
		return SRM_NO_COLOR;
	return pages & (split.nr_colors - 1);
}

unsigned int srm_adaptive_file_color(loff_t size, pgoff_t index)
{
	struct srm_split split = srm_current_split();
	unsigned int slot, color;

	scoped_guard(rcu)
		slot = hash_32(pid_nr(task_pgrp(current)), SRM_BURST_BITS);
	color = srm_burst_color(&bursts[slot].burst, split, size >> PAGE_SHIFT, index, jiffies);
	/* Short bursts that all began at one color would wear out the first few. */
	return color == SRM_NO_COLOR ? color : (color + slot) & (split.nr_colors - 1);
}

unsigned int srm_adaptive_anon_color(void)
{
	unsigned int turn = current->srm.vm_color++;
	unsigned long held = turn - srm_first_anon_color(current->pid);

	if (current->mm) {
		unsigned long resident = get_mm_counter(current->mm, MM_ANONPAGES);

		/*
		 * Its faults count what it has freed, and its resident pages what it inherited, so
		 * the lesser is nearer. But threads share a heap, of which each faults only a part.
		 */
		held = thread_group_empty(current) ? min(held, resident) : resident;
	}
	return srm_heap_color(srm_current_split(), held, turn);
}
