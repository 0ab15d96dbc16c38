# SPDX-License-Identifier: GPL-2.0
obj-y += adaptive.o alloc.o cold.o color.o evict.o main.o migrate.o node.o search.o
obj-y += sequence.o setting.o supply.o zone.o
obj-$(CONFIG_SRM_KUNIT_TEST) += tests/color_test.o tests/sequence_test.o tests/zone_test.o
obj-$(CONFIG_SRM_KUNIT_TEST) += tests/adaptive_test.o
obj-$(CONFIG_SRM_RETENTION) += retention/
