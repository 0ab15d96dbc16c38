/* SPDX-License-Identifier: GPL-2.0 */
/* The state of the allocation paths that main.c sets up. */
#ifndef _MM_SRM_ALLOC_H
#define _MM_SRM_ALLOC_H

#include "sequence.h"

extern struct srm_marks srm_marks;

/* Whether file pages are colored, and whether anonymous pages are spread over the colors. */
extern unsigned int srm_file;
extern unsigned int srm_anon;

#endif /* _MM_SRM_ALLOC_H */
