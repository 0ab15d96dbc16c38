/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _LINUX_SRM_RETENTION_TYPES_H
#define _LINUX_SRM_RETENTION_TYPES_H

#include <linux/types.h>

/* What retention knows of one pair of active and inactive lists. */
struct srm_lru_state {
	atomic_long_t clock;
	unsigned int bar;
	unsigned int credit;
};

#endif /* _LINUX_SRM_RETENTION_TYPES_H */
