// SPDX-License-Identifier: GPL-2.0
/*
 * srm_lfu: bounded LFU for the buffer heads of block devices, which is where
 * file systems keep their metadata.
 *
 * Each lookup adds one to a buffer's count, up to a cap. Each time that reclaim
 * would evict the folio, all its buffers lose one, and the folio stays if any
 * had more than one. So a block outlives its last use by fewer trips around the
 * inactive list than the cap.
 */

#include <linux/buffer_head.h>
#include <linux/fs.h>
#include <linux/mm.h>

#include "../setting.h"
#include "retention.h"

DEFINE_STATIC_KEY_FALSE(srm_lfu_key);

static unsigned int lfu_on;
static unsigned int lfu_cap __read_mostly = 50;
static unsigned int lfu_halve __read_mostly;

void __srm_lfu_accessed(struct buffer_head *bh)
{
	srm_count_add(&bh->b_access_count, 1, READ_ONCE(lfu_cap));
}

void __srm_lfu_reset(struct buffer_head *bh)
{
	atomic_set(&bh->b_access_count, 0);
}

/* Returns the count before the step. An access that races with it is not lost. */
unsigned int srm_lfu_decay(struct buffer_head *bh, bool halve)
{
	int old = atomic_read(&bh->b_access_count);

	do {
		if (!old)
			break;
	} while (!atomic_try_cmpxchg(&bh->b_access_count, &old, halve ? old / 2 : old - 1));
	return old;
}

/* Other mappings put what they like in ->private, and their buffers are never looked up. */
static struct buffer_head *metadata_buffers(struct folio *folio)
{
	if (!folio_test_private(folio) || !folio->mapping ||
	    !sb_is_blkdev_sb(folio->mapping->host->i_sb))
		return NULL;
	return folio_buffers(folio);
}

/* The folio lock keeps the ring of buffers in place. */
struct srm_claim srm_lfu_meet(struct folio *folio)
{
	struct buffer_head *head = srm_lfu_enabled() ? metadata_buffers(folio) : NULL;
	struct srm_claim claim = { .bar = 1 };
	struct buffer_head *bh = head;

	if (!head)
		return claim;

	do {
		claim.count = max(claim.count, srm_lfu_decay(bh, READ_ONCE(lfu_halve)));
		bh = bh->b_this_page;
	} while (bh != head);
	return claim;
}

static int lfu_switch(unsigned int on)
{
	if (on)
		static_branch_enable(&srm_lfu_key);
	else
		static_branch_disable(&srm_lfu_key);
	return 0;
}

SRM_SETTING(lfu, srm_lfu, &lfu_on, 0, 1, lfu_switch);
SRM_SETTING(lfu_cap, srm_lfu_cap, &lfu_cap, 1, SRM_FREQ_MAX, NULL);
SRM_SETTING(lfu_halve, srm_lfu_halve, &lfu_halve, 0, 1, NULL);

static struct attribute *lfu_attrs[] = {
	SRM_SETTING_ATTR(lfu),
	SRM_SETTING_ATTR(lfu_cap),
	SRM_SETTING_ATTR(lfu_halve),
	NULL
};

static const struct attribute_group lfu_group = { .attrs = lfu_attrs };

static int __init srm_lfu_init(void)
{
	lfu_switch(lfu_on);
	return srm_kobj ? sysfs_create_group(srm_kobj, &lfu_group) : -ENOMEM;
}
device_initcall(srm_lfu_init);
