// SPDX-License-Identifier: GPL-2.0
/* The arithmetic of access counts. */

#include <linux/bitfield.h>
#include <linux/math.h>
#include <linux/minmax.h>

#include "retention.h"

/*
 * A shadow entry holds sixteenths of an access, up to 64 accesses. More would
 * be wasted: a folio that was evicted was among the least frequent.
 */
#define SHADOW_FREQUENT	BIT(BITS_PER_LONG - 1)
#define SHADOW_COUNT	GENMASK(BITS_PER_LONG - 2, BITS_PER_LONG - SRM_SHADOW_BITS)
#define SHADOW_UNIT	(SRM_FREQ_ONE / 16)

/* Never passes @cap, however many add at once, and does not dirty a count that has reached it. */
void srm_count_add(atomic_t *count, unsigned int amount, unsigned int cap)
{
	int old = atomic_read(count);

	do {
		if (old == cap)
			return;
	} while (!atomic_try_cmpxchg(count, &old, min(old + amount, cap)));
}

/* Exponential decay, with a straight line from each halving to the next. */
unsigned int srm_count_faded(unsigned int count, unsigned long elapsed, unsigned long half_life)
{
	unsigned long halvings = elapsed / half_life;

	if (halvings >= BITS_PER_TYPE(count))
		return 0;
	count >>= halvings;
	return count - DIV_ROUND_CLOSEST(count * (elapsed % half_life), 2 * half_life);
}

/* A right shift of the whole number of accesses. */
unsigned int srm_count_halved(unsigned int count)
{
	return round_down(count / 2, SRM_FREQ_ONE);
}

void *srm_count_pack(void *shadow, unsigned int count, bool frequent)
{
	unsigned long units = min_t(unsigned long, DIV_ROUND_CLOSEST(count, SHADOW_UNIT),
				    FIELD_MAX(SHADOW_COUNT));

	return (void *)((unsigned long)shadow | FIELD_PREP(SHADOW_COUNT, units) |
			FIELD_PREP(SHADOW_FREQUENT, frequent));
}

unsigned int srm_count_unpack(void *shadow, bool *frequent)
{
	*frequent = FIELD_GET(SHADOW_FREQUENT, (unsigned long)shadow);
	return FIELD_GET(SHADOW_COUNT, (unsigned long)shadow) * SHADOW_UNIT;
}
