package workload

import (
	"slices"
	"strings"
)

// clickTags are query keys that advertisers and mailers add to a link. With utm_*,
// they say where a visitor came from, and never which page is meant.
var clickTags = map[string]bool{
	"fbclid": true, "gclid": true, "gclsrc": true, "gbraid": true, "wbraid": true, "gad_source": true, "gad_campaignid": true, "dclid": true,
	"srsltid": true, "_ga": true, "_gl": true, "msclkid": true, "yclid": true, "twclid": true, "ttclid": true, "igshid": true, "li_fat_id": true,
	"mc_cid": true, "mc_eid": true, "_hsenc": true, "_hsmi": true, "mkt_tok": true,
}

// WithoutTags is url without the campaign and click tags in its query. It
// allocates only if there are some.
func WithoutTags(url string) string {
	name, query, _ := strings.Cut(url, "?")
	if query == "" {
		return url
	}
	isTag := func(pair string) bool {
		key, _, _ := strings.Cut(pair, "=")
		return strings.HasPrefix(key, "utm_") || clickTags[key]
	}
	found := false
	for pair := range strings.SplitSeq(query, "&") {
		found = found || pair != "" && isTag(pair)
	}
	if !found {
		return url
	}
	kept := slices.DeleteFunc(strings.Split(query, "&"), func(pair string) bool { return pair == "" || isTag(pair) })
	if len(kept) == 0 {
		return name
	}
	return name + "?" + strings.Join(kept, "&")
}
