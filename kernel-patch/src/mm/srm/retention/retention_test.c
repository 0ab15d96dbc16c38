// SPDX-License-Identifier: GPL-2.0
/* KUnit tests of retention. Those of real folios skip unless booted with srm_freq=1. */

#include <kunit/test.h>
#include <linux/buffer_head.h>
#include <linux/completion.h>
#include <linux/gfp.h>
#include <linux/mm.h>
#include <linux/prandom.h>
#include <linux/swap.h>
#include <linux/workqueue.h>
#include <linux/xarray.h>

#include "retention.h"

#define ONE		SRM_FREQ_ONE
#define LIST_PAGES	1000
#define RACE_STEPS	20000

static void count_stops_at_its_cap(struct kunit *test)
{
	atomic_t count = ATOMIC_INIT(0);
	int i;

	for (i = 0; i < 60; i++)
		srm_count_add(&count, 1, 50);
	KUNIT_EXPECT_EQ(test, atomic_read(&count), 50);
}

static void count_falls_to_a_lowered_cap(struct kunit *test)
{
	atomic_t count = ATOMIC_INIT(50);

	srm_count_add(&count, 1, 10);
	KUNIT_EXPECT_EQ(test, atomic_read(&count), 10);
}

static void count_fades_by_half_in_a_half_life(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, srm_count_faded(8 * ONE, 0, 1000), 8 * ONE);
	KUNIT_EXPECT_EQ(test, srm_count_faded(8 * ONE, 500, 1000), 6 * ONE);
	KUNIT_EXPECT_EQ(test, srm_count_faded(8 * ONE, 1000, 1000), 4 * ONE);
	KUNIT_EXPECT_EQ(test, srm_count_faded(8 * ONE, 3000, 1000), ONE);
	KUNIT_EXPECT_EQ(test, srm_count_faded(SRM_FREQ_MAX * ONE, 32000, 1000), 0);
	KUNIT_EXPECT_EQ(test, srm_count_faded(SRM_FREQ_MAX * ONE, ULONG_MAX, 1), 0);
}

static void halving_drops_the_remainder(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, srm_count_halved(5 * ONE), 2 * ONE);
	KUNIT_EXPECT_EQ(test, srm_count_halved(ONE), 0);
}

static void shadow_carries_count_and_class_in_its_top_bits(struct kunit *test)
{
	void *full = xa_mk_value(LONG_MAX >> SRM_SHADOW_BITS);
	void *packed = srm_count_pack(full, 5 * ONE / 2, true);
	bool frequent;

	KUNIT_EXPECT_EQ(test, (unsigned long)packed & (ULONG_MAX >> SRM_SHADOW_BITS),
			(unsigned long)full);
	KUNIT_EXPECT_EQ(test, srm_count_unpack(packed, &frequent), 5 * ONE / 2);
	KUNIT_EXPECT_TRUE(test, frequent);

	packed = srm_count_pack(full, SRM_FREQ_MAX * ONE, false);
	KUNIT_EXPECT_EQ(test, srm_count_unpack(packed, &frequent), 64 * ONE - ONE / 16);
	KUNIT_EXPECT_FALSE(test, frequent);
}

static void buffer_decays_by_one_or_by_half_down_to_zero(struct kunit *test)
{
	struct buffer_head bh = { .b_access_count = ATOMIC_INIT(8) };

	KUNIT_EXPECT_EQ(test, srm_lfu_decay(&bh, false), 8);
	KUNIT_EXPECT_EQ(test, srm_lfu_decay(&bh, true), 7);
	KUNIT_EXPECT_EQ(test, srm_lfu_decay(&bh, true), 3);
	KUNIT_EXPECT_EQ(test, srm_lfu_decay(&bh, false), 1);
	KUNIT_EXPECT_EQ(test, srm_lfu_decay(&bh, false), 0);
	KUNIT_EXPECT_EQ(test, atomic_read(&bh.b_access_count), 0);
}

struct race {
	struct work_struct work;
	struct completion started;
	struct buffer_head bh;
};

static void race_accesses(struct work_struct *work)
{
	struct race *race = container_of(work, struct race, work);
	int i;

	complete(&race->started);
	for (i = 0; i < RACE_STEPS; i++)
		srm_count_add(&race->bh.b_access_count, 1, INT_MAX);
}

static void decay_loses_no_concurrent_access(struct kunit *test)
{
	struct race *race = kunit_kzalloc(test, sizeof(*race), GFP_KERNEL);
	int i;

	if (num_online_cpus() < 2)
		kunit_skip(test, "needs two CPUs");
	KUNIT_ASSERT_NOT_NULL(test, race);
	atomic_set(&race->bh.b_access_count, RACE_STEPS);
	init_completion(&race->started);
	INIT_WORK(&race->work, race_accesses);

	migrate_disable();
	queue_work_on(cpumask_any_but(cpu_online_mask, smp_processor_id()), system_wq, &race->work);
	while (!completion_done(&race->started))
		cond_resched();
	for (i = 0; i < RACE_STEPS; i++)
		srm_lfu_decay(&race->bh, false);
	migrate_enable();

	flush_work(&race->work);
	KUNIT_EXPECT_EQ(test, atomic_read(&race->bh.b_access_count), RACE_STEPS);
}

static void about_one_folio_per_window_is_rare(struct kunit *test)
{
	struct srm_lru_state state = {};
	struct rnd_state random;
	int i, rare = 0;

	prandom_seed_state(&random, 1);
	for (i = 0; i < 8000; i++) {
		unsigned int count = prandom_u32_state(&random) % (64 * ONE);

		srm_window_observe(&state, count, 8);
		rare += count <= state.bar;
	}
	/* The lowest of 8 uniform samples averages a ninth of their range. */
	KUNIT_EXPECT_GT(test, rare, 8000 / 11);
	KUNIT_EXPECT_LT(test, rare, 8000 / 7);
}

static void bar_reaches_equal_counts_from_either_side(struct kunit *test)
{
	static const unsigned int counts[] = { SRM_FREQ_MAX * ONE, 3 * ONE, 4 * ONE };
	struct srm_lru_state state = {};
	int i, scan;

	for (i = 0; i < ARRAY_SIZE(counts); i++) {
		for (scan = 0; scan < 1000; scan++)
			srm_window_observe(&state, counts[i], 4);
		KUNIT_EXPECT_EQ(test, state.bar, counts[i]);
	}
}

/* Runs @rounds of 100 trials per class, of which the given numbers are reused after @elapsed. */
static bool trusts_after(struct srm_lru_state *state, int rounds, int frequent, int rare,
			 unsigned long elapsed)
{
	while (rounds--) {
		srm_guard_trial(state, true, 100, LIST_PAGES);
		srm_guard_trial(state, false, 100, LIST_PAGES);
		srm_guard_reuse(state, true, frequent, elapsed, LIST_PAGES);
		srm_guard_reuse(state, false, rare, elapsed, LIST_PAGES);
	}
	return srm_guard_trusts(state);
}

static void guard_trusts_only_a_clear_advantage(struct kunit *test)
{
	struct srm_lru_state state = {};

	KUNIT_EXPECT_FALSE(test, srm_guard_trusts(&state));
	KUNIT_EXPECT_FALSE(test, trusts_after(&state, 50, 0, 0, 0));
	KUNIT_EXPECT_FALSE(test, trusts_after(&state, 50, 22, 20, 0));
	KUNIT_EXPECT_TRUE(test, trusts_after(&state, 50, 30, 20, 0));
}

static void guard_ignores_late_reuse(struct kunit *test)
{
	struct srm_lru_state state = {};

	KUNIT_EXPECT_FALSE(test, trusts_after(&state, 50, 90, 0, LIST_PAGES));
}

static void guard_withdraws_trust_when_the_hot_set_moves(struct kunit *test)
{
	struct srm_lru_state state = {};

	KUNIT_ASSERT_TRUE(test, trusts_after(&state, 1000, 20, 5, 0));
	KUNIT_EXPECT_FALSE(test, trusts_after(&state, 3, 0, 50, 0));
}

static bool holds(unsigned int count, int priority, unsigned long scanned)
{
	struct srm_claim claim = { .count = count, .bar = 1 };

	return srm_claim_holds(claim, srm_pressure(priority, scanned, SWAP_CLUSTER_MAX, false));
}

static void protection_yields_as_reclaim_finds_nothing(struct kunit *test)
{
	int priority;

	for (priority = DEF_PRIORITY; priority >= 0; priority--) {
		KUNIT_EXPECT_FALSE(test, holds(1, priority, 0));
		KUNIT_EXPECT_EQ(test, holds(2, priority, 0), priority > 2);
		KUNIT_EXPECT_EQ(test, holds(UINT_MAX, priority, 0), priority > 0);
	}
}

/* A small cgroup needs every pass to gather one batch. */
static void priority_alone_is_no_pressure(struct kunit *test)
{
	int priority;

	for (priority = DEF_PRIORITY; priority >= 0; priority--)
		KUNIT_EXPECT_EQ(test, srm_pressure(priority, 64, SWAP_CLUSTER_MAX, true), 0);
}

static void protection_yields_to_a_long_scan_in_a_strained_pass(struct kunit *test)
{
	KUNIT_EXPECT_TRUE(test, holds(2, DEF_PRIORITY, 100000));
	KUNIT_EXPECT_TRUE(test, holds(2, 9, 511));
	KUNIT_EXPECT_FALSE(test, holds(2, 9, 512));
	KUNIT_EXPECT_TRUE(test, holds(50, 9, 2048));
	KUNIT_EXPECT_FALSE(test, holds(50, 9, 2560));
	KUNIT_EXPECT_FALSE(test, holds(UINT_MAX, 9, 100000));
}

KUNIT_DEFINE_ACTION_WRAPPER(put_test_folio, folio_put, struct folio *);

static struct folio *folio_with_accesses(struct kunit *test, int accesses)
{
	struct folio *folio;

	if (!srm_freq_active())
		kunit_skip(test, "needs srm_freq=1");
	folio = folio_alloc(GFP_KERNEL, 0);
	KUNIT_ASSERT_NOT_NULL(test, folio);
	KUNIT_ASSERT_EQ(test, kunit_add_action_or_reset(test, put_test_folio, folio), 0);
	srm_freq_accessed(folio, accesses);
	return folio;
}

static void reads_and_mapped_accesses_both_count(struct kunit *test)
{
	struct folio *folio = folio_with_accesses(test, 0);

	srm_freq_scanned(folio, 2);
	KUNIT_EXPECT_EQ(test, srm_freq_of(folio), 2 * ONE);
	folio_mark_accessed(folio);
	KUNIT_EXPECT_EQ(test, srm_freq_of(folio), 3 * ONE);
	KUNIT_EXPECT_NULL(test, folio->private);
}

static void contended_rmap_is_no_access(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, srm_freq_of(folio_with_accesses(test, -1)), 0);
}

static void frequency_stops_at_1024(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, srm_freq_of(folio_with_accesses(test, INT_MAX)), 1024 * ONE);
}

static void activation_needs_more_than_the_threshold(struct kunit *test)
{
	KUNIT_EXPECT_FALSE(test, srm_freq_may_activate(folio_with_accesses(test, 3)));
	KUNIT_EXPECT_TRUE(test, srm_freq_may_activate(folio_with_accesses(test, 4)));
}

static void frequency_follows_migration(struct kunit *test)
{
	struct folio *src = folio_with_accesses(test, 7);
	struct folio *dst = folio_with_accesses(test, 0);

	srm_freq_migrate(dst, src);
	KUNIT_EXPECT_EQ(test, srm_freq_of(dst), 7 * ONE);
}

static void freed_page_forgets_its_frequency(struct kunit *test)
{
	struct folio *folio = folio_with_accesses(test, 7);

	kunit_release_action(test, put_test_folio, folio);
	/* Reads the page_ext only. A new owner cannot have had seven accesses yet. */
	KUNIT_EXPECT_LT(test, srm_freq_of(folio), 7 * ONE);
}

static struct kunit_case srm_retention_cases[] = {
	KUNIT_CASE(count_stops_at_its_cap),
	KUNIT_CASE(count_falls_to_a_lowered_cap),
	KUNIT_CASE(count_fades_by_half_in_a_half_life),
	KUNIT_CASE(halving_drops_the_remainder),
	KUNIT_CASE(shadow_carries_count_and_class_in_its_top_bits),
	KUNIT_CASE(buffer_decays_by_one_or_by_half_down_to_zero),
	KUNIT_CASE(decay_loses_no_concurrent_access),
	KUNIT_CASE(about_one_folio_per_window_is_rare),
	KUNIT_CASE(bar_reaches_equal_counts_from_either_side),
	KUNIT_CASE(guard_trusts_only_a_clear_advantage),
	KUNIT_CASE(guard_ignores_late_reuse),
	KUNIT_CASE(guard_withdraws_trust_when_the_hot_set_moves),
	KUNIT_CASE(protection_yields_as_reclaim_finds_nothing),
	KUNIT_CASE(priority_alone_is_no_pressure),
	KUNIT_CASE(protection_yields_to_a_long_scan_in_a_strained_pass),
	KUNIT_CASE(reads_and_mapped_accesses_both_count),
	KUNIT_CASE(contended_rmap_is_no_access),
	KUNIT_CASE(frequency_stops_at_1024),
	KUNIT_CASE(activation_needs_more_than_the_threshold),
	KUNIT_CASE(frequency_follows_migration),
	KUNIT_CASE(freed_page_forgets_its_frequency),
	{}
};

static struct kunit_suite srm_retention_suite = {
	.name = "srm_retention",
	.test_cases = srm_retention_cases,
};

kunit_test_suite(srm_retention_suite);
