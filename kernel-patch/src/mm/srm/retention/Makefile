# SPDX-License-Identifier: GPL-2.0
obj-y += count.o freq.o lfu.o reclaim.o stats.o verdict.o
obj-$(CONFIG_SRM_RETENTION_KUNIT_TEST) += retention_test.o
