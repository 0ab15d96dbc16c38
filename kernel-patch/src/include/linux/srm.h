/* SPDX-License-Identifier: GPL-2.0 */
/*
 * SRM-buffer, as seen from outside mm/. The hooks within mm/ are in mm/srm/hooks.h.
 * See Documentation/admin-guide/mm/srm.rst.
 */
#ifndef _LINUX_SRM_H
#define _LINUX_SRM_H

#include <linux/fs.h>
#include <linux/jump_label.h>
#include <linux/sched.h>

#ifdef CONFIG_SRM_BUFFER

DECLARE_STATIC_KEY_FALSE(srm_buffer_key);

bool __srm_colors_mapping(const struct address_space *mapping);
void srm_init_task(struct task_struct *task);

static __always_inline bool srm_enabled(void)
{
	return static_branch_unlikely(&srm_buffer_key);
}

/* Do buffer misses in @mapping get colors? Then they need single pages: large folios span colors */
static inline bool srm_colors_mapping(const struct address_space *mapping)
{
	return srm_enabled() && __srm_colors_mapping(mapping);
}

static inline void srm_init_mapping(struct address_space *mapping)
{
	mapping->srm_sequence = (struct srm_sequence){};
}

#else /* CONFIG_SRM_BUFFER */

static inline bool srm_colors_mapping(const struct address_space *mapping)
{
	return false;
}

static inline void srm_init_task(struct task_struct *task)
{
}

static inline void srm_init_mapping(struct address_space *mapping)
{
}

#endif /* CONFIG_SRM_BUFFER */
#endif /* _LINUX_SRM_H */
