/* SPDX-License-Identifier: GPL-2.0 */
/* What SRM-buffer embeds in other structures. All zeroes is the initial state of each. */
#ifndef _LINUX_SRM_TYPES_H
#define _LINUX_SRM_TYPES_H

#include <linux/types.h>

/**
 * struct srm_sequence - buffer misses that share a color
 * @length: pages given out so far; 0 if the next miss starts a sequence
 * @color: their color
 */
struct srm_sequence {
	unsigned int length;
	unsigned int color;
};

/**
 * struct srm_task - a task's coloring state; only the task itself touches it
 * @sequence: its same-application sequence
 * @file: for a same-file request, the file's sequence
 * @request: the enum srm_request that its next page allocation serves
 * @wanted: for a request that names its color, that color
 * @vm_color: counts anonymous faults; the low bits are the next one's color
 */
struct srm_task {
	struct srm_sequence sequence;
	struct srm_sequence *file;
	unsigned short request;
	unsigned short wanted;
	unsigned int vm_color;
};

#endif /* _LINUX_SRM_TYPES_H */
