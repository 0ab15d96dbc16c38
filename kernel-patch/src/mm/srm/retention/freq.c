// SPDX-License-Identifier: GPL-2.0
/*
 * srm_freq: frequency-aware replacement on the classic LRU.
 *
 * A folio's count rises with folio_mark_accessed(), and with each young page
 * table entry that reclaim finds. It lives in the page_ext of the first page,
 * which is allocated only if the kernel is booted with srm_freq=1.
 *
 * Near the end of the inactive list, where the choice is made, folios are used
 * less than once per trip. Telling them apart takes a memory of many trips, in
 * most of which they are not even resident. So counts fade slowly, and spend
 * the time between eviction and refault in the workingset shadow entry.
 *
 * Time is the lruvec's nonresident age (see mm/workingset.c), measured against
 * the size of the folio's lists: nothing fades while nothing competes.
 *
 * Accesses change a record without a lock. All else holds the folio lock, or
 * only clears the record.
 */
#define pr_fmt(fmt) "srm: " fmt

#include <linux/cleanup.h>
#include <linux/memcontrol.h>
#include <linux/mm_inline.h>
#include <linux/page_ext.h>

#include "../setting.h"
#include "retention.h"

/**
 * struct freq_record - what is known of a folio
 * @count: its frequency, in units of 1/SRM_FREQ_ONE
 * @stamp: the time up to which @count has faded, with STAMP_* in the low bits
 */
struct freq_record {
	atomic_t count;
	atomic_t stamp;
};

#define STAMP_VALID	BIT(0)
#define STAMP_ON_TRIAL	BIT(1)	/* spared at that time, and not used since */
#define STAMP_FLAGS	(STAMP_VALID | STAMP_ON_TRIAL)

DEFINE_STATIC_KEY_FALSE(srm_freq_key);

static unsigned int freq_on __read_mostly;
static unsigned int freq_threshold __read_mostly = 3;
static unsigned int freq_window __read_mostly = 16;
static unsigned int freq_half_life __read_mostly = 32;
static unsigned int freq_history __read_mostly = 1;
static unsigned int freq_guard __read_mostly = 1;

bool srm_freq_active(void)
{
	return srm_freq_present() && READ_ONCE(freq_on) && !lru_gen_enabled();
}

/* NULL for memory without a page_ext, such as a device's. Valid under rcu_read_lock(). */
static struct freq_record *record_of(struct page *page)
{
	struct page_ext *ext = page_ext_get(page);

	if (!ext)
		return NULL;
	page_ext_put(ext);
	return page_ext_data(ext, &srm_freq_ops);
}

static struct freq_record *active_record(struct folio *folio)
{
	return srm_freq_active() ? record_of(&folio->page) : NULL;
}

/**
 * struct freq_lists - the active and inactive list of one type in one lruvec
 * @state: their bar and guard
 * @now: their clock
 * @size: their pages, at least one
 */
struct freq_lists {
	struct srm_lru_state *state;
	unsigned long now;
	unsigned long size;
};

static struct freq_lists lists_in(struct lruvec *lruvec, bool file)
{
	enum node_stat_item inactive = file ? NR_INACTIVE_FILE : NR_INACTIVE_ANON;

	return (struct freq_lists) {
		.state = &lruvec->srm_lru[file],
		.now = atomic_long_read(&lruvec->nonresident_age),
		.size = lruvec_page_state(lruvec, inactive) +
			lruvec_page_state(lruvec, inactive + LRU_ACTIVE) + 1,
	};
}

static struct freq_lists lists_of(struct folio *folio)
{
	return lists_in(mem_cgroup_lruvec(folio_memcg(folio), folio_pgdat(folio)),
			folio_is_file_lru(folio));
}

static void set_stamp(struct freq_record *record, unsigned long now, unsigned int flags)
{
	atomic_set(&record->stamp, (now & ~STAMP_FLAGS) | STAMP_VALID | flags);
}

static u32 since(u32 stamp, unsigned long now)
{
	return stamp & STAMP_VALID ? (u32)(now - (stamp & ~STAMP_FLAGS)) : 0;
}

/* A half-life of 0 selects the paper's aging: halve at every scan. */
static unsigned int aged(unsigned int count, unsigned long elapsed, unsigned long size)
{
	unsigned int half_life = READ_ONCE(freq_half_life);

	return half_life ? srm_count_faded(count, elapsed, half_life * size) :
			   srm_count_halved(count);
}

/* What a count must exceed to be frequent. One access is no evidence, unless it was halved. */
static unsigned int bar_of(const struct srm_lru_state *state)
{
	if (READ_ONCE(freq_window) == 1)
		return UINT_MAX;
	return max(READ_ONCE(state->bar), READ_ONCE(freq_half_life) ? SRM_FREQ_ONE : 0);
}

unsigned int srm_freq_of(struct folio *folio)
{
	struct freq_record *record;

	guard(rcu)();
	record = active_record(folio);
	return record ? atomic_read(&record->count) : 0;
}

static void end_trial(struct folio *folio, struct freq_record *record)
{
	u32 stamp = atomic_fetch_andnot(STAMP_ON_TRIAL, &record->stamp);
	struct freq_lists lists = lists_of(folio);

	if (stamp & STAMP_ON_TRIAL)
		srm_guard_reuse(lists.state, true, folio_nr_pages(folio), since(stamp, lists.now),
				lists.size);
}

void __srm_freq_accessed(struct folio *folio, int times)
{
	struct freq_record *record;

	guard(rcu)();
	record = times > 0 ? active_record(folio) : NULL;
	if (!record)
		return;

	srm_count_add(&record->count, min_t(u32, times, SRM_FREQ_MAX) * SRM_FREQ_ONE,
		      SRM_FREQ_MAX * SRM_FREQ_ONE);
	if (atomic_read(&record->stamp) & STAMP_ON_TRIAL)
		end_trial(folio, record);
}

static void warn_if_inactive(void)
{
	if (srm_freq_present() && READ_ONCE(freq_on) && lru_gen_enabled())
		pr_warn_once("srm_freq=1 is inactive while MGLRU is on; write n to /sys/kernel/mm/lru_gen/enabled\n");
}

void __srm_freq_scanned(struct folio *folio, int young_ptes)
{
	struct freq_record *record;
	struct freq_lists lists;
	u32 elapsed;
	int count;

	warn_if_inactive();
	guard(rcu)();
	record = active_record(folio);
	if (!record)
		return;

	lists = lists_of(folio);
	elapsed = since(atomic_read(&record->stamp), lists.now);
	set_stamp(record, lists.now, 0);
	count = atomic_read(&record->count);
	while (!atomic_try_cmpxchg(&record->count, &count, aged(count, elapsed, lists.size)))
		;
	__srm_freq_accessed(folio, young_ptes);
}

bool __srm_freq_may_activate(struct folio *folio)
{
	return !srm_freq_active() || srm_freq_of(folio) > READ_ONCE(freq_threshold) * SRM_FREQ_ONE;
}

struct srm_claim srm_freq_meet(struct folio *folio)
{
	struct srm_claim claim = {};
	struct srm_lru_state *state;
	unsigned int count;

	/* After MADV_FREE nothing will be read back, however often it was used. */
	if (!srm_freq_active() || (folio_test_anon(folio) && !folio_test_swapbacked(folio)))
		return claim;

	guard(rcu)();
	state = lists_of(folio).state;
	count = srm_freq_of(folio);
	srm_window_observe(state, count, READ_ONCE(freq_window));
	claim.bar = bar_of(state);
	if (count > claim.bar && (!READ_ONCE(freq_guard) || srm_guard_trusts(state)))
		claim.count = count;
	return claim;
}

void srm_freq_spared(struct folio *folio)
{
	struct freq_record *record;
	struct freq_lists lists;

	guard(rcu)();
	record = active_record(folio);
	/* The use of a mapped folio shows only at the next scan, too late to be timed. */
	if (!record || folio_mapped(folio))
		return;

	lists = lists_of(folio);
	set_stamp(record, lists.now, STAMP_ON_TRIAL);
	srm_guard_trial(lists.state, true, folio_nr_pages(folio), lists.size);
}

void *__srm_freq_evicted(struct folio *folio, void *shadow)
{
	unsigned int count = srm_freq_of(folio);
	struct freq_lists lists;
	bool frequent;

	if (!srm_freq_active())
		return shadow;

	guard(rcu)();
	lists = lists_of(folio);
	frequent = count > bar_of(lists.state);
	srm_guard_trial(lists.state, frequent, folio_nr_pages(folio), lists.size);
	return srm_count_pack(shadow, READ_ONCE(freq_history) ? count : 0, frequent);
}

void srm_freq_refaulted(struct folio *folio, void *shadow, int memcgid,
			struct pglist_data *pgdat, unsigned long eviction, unsigned long mask)
{
	struct freq_lists evictor, own;
	struct freq_record *record;
	struct mem_cgroup *memcg;
	unsigned long elapsed;
	unsigned int count;
	bool frequent;

	guard(rcu)();
	record = active_record(folio);
	memcg = mem_cgroup_from_id(memcgid);
	if (!record || (!memcg && !mem_cgroup_disabled()))
		return;

	/* The time away is on the clock of the cgroup that was reclaimed, maybe an ancestor. */
	evictor = lists_in(mem_cgroup_lruvec(memcg, pgdat), folio_is_file_lru(folio));
	elapsed = (evictor.now - eviction) & mask;
	own = lists_of(folio);
	count = srm_count_unpack(shadow, &frequent);
	srm_guard_reuse(own.state, frequent, folio_nr_pages(folio), elapsed, evictor.size);
	if (!count)
		return;

	srm_count_add(&record->count, aged(count, elapsed, evictor.size),
		      SRM_FREQ_MAX * SRM_FREQ_ONE);
	set_stamp(record, own.now, 0);
	srm_retention_count(SRM_FREQ_RESTORED);
}

void __srm_freq_forget(struct page *page)
{
	struct freq_record *record;

	guard(rcu)();
	record = record_of(page);
	if (record) {
		atomic_set(&record->count, 0);
		atomic_set(&record->stamp, 0);
	}
}

void __srm_freq_migrate(struct folio *dst, struct folio *src)
{
	struct freq_record *from, *to;

	guard(rcu)();
	from = record_of(&src->page);
	to = record_of(&dst->page);
	if (!from || !to)
		return;

	atomic_set(&to->count, atomic_read(&from->count));
	/* Another node has another clock. */
	atomic_set(&to->stamp, folio_nid(dst) == folio_nid(src) ? atomic_read(&from->stamp) : 0);
}

static bool __init freq_needs_page_ext(void)
{
	return freq_on;
}

static void __init freq_page_ext_ready(void)
{
	if (freq_on)
		static_branch_enable(&srm_freq_key);
}

struct page_ext_operations srm_freq_ops __refdata = {
	.size = sizeof(struct freq_record),
	.need = freq_needs_page_ext,
	.init = freq_page_ext_ready,
};

static int freq_switch(unsigned int on)
{
	if (!on || srm_freq_present())
		return 0;
	pr_err("srm_freq=1 refused: pages have room for a count only after booting with srm_freq=1\n");
	return -EOPNOTSUPP;
}

static ssize_t freq_state_show(struct kobject *kobj, struct kobj_attribute *attr, char *buf)
{
	if (!READ_ONCE(freq_on))
		return sysfs_emit(buf, "off\n");
	return sysfs_emit(buf, "%s\n", srm_freq_active() ? "active" : "inactive: MGLRU is on");
}

static struct kobj_attribute freq_state_attr = __ATTR_RO(freq_state);

SRM_SETTING(freq, srm_freq, &freq_on, 0, 1, freq_switch);
SRM_SETTING(freq_threshold, srm_freq_threshold, &freq_threshold, 0, SRM_FREQ_MAX - 1, NULL);
SRM_SETTING(freq_window, srm_freq_window, &freq_window, 1, 256, NULL);
SRM_SETTING(freq_half_life, srm_freq_half_life, &freq_half_life, 0, 1024, NULL);
SRM_SETTING(freq_history, srm_freq_history, &freq_history, 0, 1, NULL);
SRM_SETTING(freq_guard, srm_freq_guard, &freq_guard, 0, 1, NULL);

static struct attribute *freq_attrs[] = {
	SRM_SETTING_ATTR(freq),
	SRM_SETTING_ATTR(freq_threshold),
	SRM_SETTING_ATTR(freq_window),
	SRM_SETTING_ATTR(freq_half_life),
	SRM_SETTING_ATTR(freq_history),
	SRM_SETTING_ATTR(freq_guard),
	&freq_state_attr.attr,
	NULL
};

static const struct attribute_group freq_group = { .attrs = freq_attrs };

static int __init srm_freq_init(void)
{
	warn_if_inactive();
	return srm_kobj ? sysfs_create_group(srm_kobj, &freq_group) : -ENOMEM;
}
device_initcall(srm_freq_init);
