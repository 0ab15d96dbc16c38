# SPDX-License-Identifier: GPL-2.0
obj-$(CONFIG_SRM_RETENTION) += retention/
