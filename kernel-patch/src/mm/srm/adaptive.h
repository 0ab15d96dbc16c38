/* SPDX-License-Identifier: GPL-2.0 */
/* The choices of color that srm_adaptive=1 makes otherwise than the paper. */
#ifndef _MM_SRM_ADAPTIVE_H
#define _MM_SRM_ADAPTIVE_H

#include <linux/jiffies.h>
#include <linux/minmax.h>

#include "color.h"

/* A pause in buffer misses that ends a burst. */
#define SRM_BURST_GAP HZ

/**
 * struct srm_split - the last-level cache, divided
 * @nr_colors: all its colors
 * @nr_quiet: colors below this are kept from streams; the rest are the stream colors
 * @pages: the pages that it holds
 */
struct srm_split {
	unsigned int nr_colors;
	unsigned int nr_quiet;
	unsigned int pages;
};

/**
 * struct srm_burst - a run of buffer misses with no long pause
 * @pages: its length, until that is past all doubt
 * @last: the time of its last miss
 */
struct srm_burst {
	unsigned int pages;
	unsigned long last;
};

extern unsigned int srm_adaptive;
extern unsigned int srm_stream_share;
extern unsigned int srm_llc_pages;

/* Gives @share percent of the colors to streams: at least one unless it is 0, and never all. */
static inline struct srm_split srm_split(unsigned int nr_colors, unsigned int pages,
					 unsigned int share)
{
	unsigned int nr_stream = min(DIV_ROUND_UP(nr_colors * share, 100), nr_colors - 1);

	return (struct srm_split){ nr_colors, nr_colors - nr_stream, pages };
}

static inline struct srm_split srm_current_split(void)
{
	return srm_split(srm_palette.nr_colors, READ_ONCE(srm_llc_pages),
			 READ_ONCE(srm_stream_share));
}

/* The color of an anonymous page, for a task with @held such pages that takes its @turn-th. */
static inline unsigned int srm_heap_color(struct srm_split split, unsigned long held,
					  unsigned int turn)
{
	if (held >= split.pages)
		return turn & (split.nr_colors - 1);
	if (held * split.nr_colors < (unsigned long)split.pages * split.nr_quiet)
		return turn % split.nr_quiet;
	return split.nr_quiet + turn % (split.nr_colors - split.nr_quiet);
}

/* The stream color to try after @color, which may be any color or SRM_NO_COLOR. */
static inline unsigned int srm_next_stream_color(struct srm_split split, unsigned int color)
{
	return color >= split.nr_quiet && color + 1 < split.nr_colors ? color + 1 : split.nr_quiet;
}

/*
 * Counts a miss at @index of a file of @size pages, at the time @now. Returns the page's color if
 * it is to be spread over the cache, or SRM_NO_COLOR if it is part of a stream.
 */
unsigned int srm_burst_color(struct srm_burst *burst, struct srm_split split, unsigned long size,
			     unsigned long index, unsigned long now);

/* srm_burst_color() and srm_heap_color() for the current task. */
unsigned int srm_adaptive_file_color(loff_t size, pgoff_t index);
unsigned int srm_adaptive_anon_color(void);

#endif /* _MM_SRM_ADAPTIVE_H */
