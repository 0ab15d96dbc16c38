# SPDX-License-Identifier: GPL-2.0
obj-y += setting.o
obj-$(CONFIG_SRM_RETENTION) += retention/
