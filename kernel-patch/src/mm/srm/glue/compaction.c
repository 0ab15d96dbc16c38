// SPDX-License-Identifier: GPL-2.0
/* SRM-buffer's access to compaction's free scanner. Compiled as part of mm/compaction.c. */
#include "glue.h"

void srm_compaction_isolate(struct compact_control *cc, unsigned int nr)
{
	unsigned int nr_migratepages = cc->nr_migratepages;
	unsigned int nr_freepages = cc->nr_freepages;

	/* The free scanner runs only if it has no pages, and until it has one for each to move. */
	cc->nr_freepages = 0;
	cc->nr_migratepages = nr;
	isolate_freepages(cc);
	cc->nr_freepages += nr_freepages;
	cc->nr_migratepages = nr_migratepages;
}
