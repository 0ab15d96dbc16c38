/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Frequency-aware retention: the calls that the rest of the kernel makes.
 * None of them sleeps or fails. See Documentation/admin-guide/mm/srm-retention.rst.
 */
#ifndef _LINUX_SRM_RETENTION_H
#define _LINUX_SRM_RETENTION_H

#include <linux/jump_label.h>
#include <linux/types.h>

struct buffer_head;
struct folio;
struct page;
struct pglist_data;

/* The top bits of a workingset shadow entry that carry a folio's frequency. */
#define SRM_SHADOW_BITS 11
/* What is left of the timestamp must span 2^this times the memory. */
#define SRM_SHADOW_SPAN_ORDER 8

#ifdef CONFIG_SRM_RETENTION

DECLARE_STATIC_KEY_FALSE(srm_lfu_key);
/* Set at boot, and for good, when pages are given room for a frequency. */
DECLARE_STATIC_KEY_FALSE(srm_freq_key);

extern struct page_ext_operations srm_freq_ops;

#define srm_lfu_enabled()	static_branch_unlikely(&srm_lfu_key)
#define srm_freq_present()	static_branch_unlikely(&srm_freq_key)

#else

#define srm_lfu_enabled()	false
#define srm_freq_present()	false

#endif /* CONFIG_SRM_RETENTION */

bool __srm_retention_spares(struct folio *folio, int priority, unsigned long scanned,
			    unsigned long wanted, bool progress);
void __srm_buffer_looked_up(struct buffer_head *bh, bool fast);
void __srm_buffer_read(struct buffer_head *bh);
void __srm_lfu_accessed(struct buffer_head *bh);
void __srm_lfu_reset(struct buffer_head *bh);
void __srm_freq_accessed(struct folio *folio, int times);
void __srm_freq_scanned(struct folio *folio, int young_ptes);
bool __srm_freq_may_activate(struct folio *folio);
void __srm_freq_forget(struct page *page);
void __srm_freq_migrate(struct folio *dst, struct folio *src);
void *__srm_freq_evicted(struct folio *folio, void *shadow);

/**
 * srm_freq_refaulted() - give a returning folio its frequency back
 * @folio: the new folio, locked and charged
 * @shadow: what srm_freq_evicted() returned for its predecessor
 * @memcgid: the cgroup whose reclaim evicted that
 * @pgdat: and the node
 * @eviction: their nonresident age at the time
 * @mask: the bits of @eviction that the shadow entry could hold
 *
 * Call only if srm_freq_present().
 */
void srm_freq_refaulted(struct folio *folio, void *shadow, int memcgid,
			struct pglist_data *pgdat, unsigned long eviction, unsigned long mask);

/*
 * Reclaim is about to evict this locked folio: true if it should have another
 * trip around the inactive list instead. That costs it protection. The pass at
 * @priority has @scanned so many pages, in search of @wanted; @progress says
 * whether the passes before it reclaimed any.
 */
static inline bool srm_retention_spares(struct folio *folio, int priority,
					unsigned long scanned, unsigned long wanted, bool progress)
{
	return (srm_lfu_enabled() || srm_freq_present()) &&
	       __srm_retention_spares(folio, priority, scanned, wanted, progress);
}

/* A lookup found @bh, or NULL; @fast if in the per-CPU LRU. Counted whatever the switches. */
static inline void srm_buffer_looked_up(struct buffer_head *bh, bool fast)
{
	if (IS_ENABLED(CONFIG_SRM_RETENTION))
		__srm_buffer_looked_up(bh, fast);
}

/* @bh is about to be read from its device. Counted whatever the switches. */
static inline void srm_buffer_read(struct buffer_head *bh)
{
	if (IS_ENABLED(CONFIG_SRM_RETENTION))
		__srm_buffer_read(bh);
}

static inline void srm_lfu_accessed(struct buffer_head *bh)
{
	if (srm_lfu_enabled())
		__srm_lfu_accessed(bh);
}

/* @bh is to hold something else, which has not earned its count. */
static inline void srm_lfu_reset(struct buffer_head *bh)
{
	if (srm_lfu_enabled())
		__srm_lfu_reset(bh);
}

/* Counts @times accesses, if that is positive. The caller holds a reference. */
static inline void srm_freq_accessed(struct folio *folio, int times)
{
	if (srm_freq_present())
		__srm_freq_accessed(folio, times);
}

/* Ages a locked folio at the end of the inactive list, and counts its mapped accesses. */
static inline void srm_freq_scanned(struct folio *folio, int young_ptes)
{
	if (srm_freq_present())
		__srm_freq_scanned(folio, young_ptes);
}

/* Is a referenced folio also frequent enough for the active list? */
static inline bool srm_freq_may_activate(struct folio *folio)
{
	return !srm_freq_present() || __srm_freq_may_activate(folio);
}

/* @page is being freed, or its folio was declared cold. */
static inline void srm_freq_forget(struct page *page)
{
	if (srm_freq_present())
		__srm_freq_forget(page);
}

static inline void srm_freq_migrate(struct folio *dst, struct folio *src)
{
	if (srm_freq_present())
		__srm_freq_migrate(dst, src);
}

/* How many top bits of a shadow entry the eviction time must leave free. */
static inline unsigned int srm_shadow_bits(void)
{
	return srm_freq_present() ? SRM_SHADOW_BITS : 0;
}

/* Moves the frequency of a folio that is being evicted into its @shadow, and returns that. */
static inline void *srm_freq_evicted(struct folio *folio, void *shadow)
{
	return srm_freq_present() ? __srm_freq_evicted(folio, shadow) : shadow;
}

#endif /* _LINUX_SRM_RETENTION_H */
