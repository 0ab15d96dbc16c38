/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _LINUX_SRM_RETENTION_H
#define _LINUX_SRM_RETENTION_H

#include <linux/types.h>

struct folio;

static inline bool srm_retention_keeps(struct folio *folio)
{
	return false;
}

#endif /* _LINUX_SRM_RETENTION_H */
