/* SPDX-License-Identifier: GPL-2.0 */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM srm

#if !defined(_TRACE_SRM_H) || defined(TRACE_HEADER_MULTI_READ)
#define _TRACE_SRM_H

#include <linux/fs.h>
#include <linux/tracepoint.h>
#include <trace/events/mmflags.h>

/* @mapping is NULL for a same-application sequence. */
TRACE_EVENT(srm_sequence_start,
	    TP_PROTO(const struct address_space *mapping, int nid, unsigned int color),
	    TP_ARGS(mapping, nid, color),
	    TP_STRUCT__entry(__field(unsigned long, ino)
			     __field(dev_t, dev)
			     __field(int, nid)
			     __field(unsigned int, color)
			     __field(bool, same_file)),
	    TP_fast_assign(__entry->ino = mapping ? mapping->host->i_ino : 0;
			   __entry->dev = mapping ? mapping->host->i_sb->s_dev : 0;
			   __entry->nid = nid;
			   __entry->color = color;
			   __entry->same_file = mapping;),
	    TP_printk("heuristic=%s dev=%d:%d ino=%lu nid=%d color=%u",
		      __entry->same_file ? "file" : "app", MAJOR(__entry->dev), MINOR(__entry->dev),
		      __entry->ino, __entry->nid, __entry->color));

TRACE_EVENT(srm_refill,
	    TP_PROTO(int nid, unsigned int color, unsigned int pages, bool evicted),
	    TP_ARGS(nid, color, pages, evicted),
	    TP_STRUCT__entry(__field(int, nid)
			     __field(unsigned int, color)
			     __field(unsigned int, pages)
			     __field(bool, evicted)),
	    TP_fast_assign(__entry->nid = nid;
			   __entry->color = color;
			   __entry->pages = pages;
			   __entry->evicted = evicted;),
	    TP_printk("nid=%d color=%u pages=%u source=%s", __entry->nid, __entry->color,
		      __entry->pages, __entry->evicted ? "lru" : "free"));

TRACE_EVENT(srm_fallback,
	    TP_PROTO(bool anon, gfp_t gfp),
	    TP_ARGS(anon, gfp),
	    TP_STRUCT__entry(__field(unsigned long, gfp)
			     __field(bool, anon)),
	    TP_fast_assign(__entry->gfp = (__force unsigned long)gfp;
			   __entry->anon = anon;),
	    TP_printk("kind=%s gfp_flags=%s", __entry->anon ? "anon" : "file",
		      show_gfp_flags(__entry->gfp)));

#endif /* _TRACE_SRM_H */

#include <trace/define_trace.h>
