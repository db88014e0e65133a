package hint

// Reason is why a hint was withheld.
type Reason uint8

// The reasons.
const (
	Allowed Reason = iota
	Malformed
	OtherSite
	Denied
	NotPublic
	FewClients
	OverCap
	ChangesState
	Beacon
	Download
	Retyped
	NotForMembers
	BackingOff
	Reasons // their number
)

// String gives the reason as a metric's label.
func (r Reason) String() string {
	return [...]string{
		"allowed", "malformed", "other_site", "denied", "not_public", "few_clients", "over_cap",
		"changes_state", "beacon", "download", "retyped", "not_for_members", "backing_off",
	}[r]
}

// Cause explains the reason to the owner of a site.
func (r Reason) Cause() string {
	return [Reasons]string{
		Malformed:     "the URL cannot safely stand in a header",
		OtherSite:     "the URL is on another site, or has been seen only under another host name",
		Denied:        "the URL looks like an action, or matches --deny",
		NotPublic:     "the URL's last response was a redirect or a refusal, or was not publicly cacheable, or none has been seen yet",
		FewClients:    "too few different addresses have fetched the URL (see --min-clients and --trust)",
		OverCap:       "the response has no room for more (see --max-hints and --max-head)",
		ChangesState:  "the URL has answered a prefetch with a cookie, or may give this visitor one",
		Beacon:        "the URL answers like a beacon, which would count a prefetch as a visit",
		Download:      "the URL is an attachment, or is large (see --max-hint-size)",
		Retyped:       "the URL is a file's, but now answers with a page",
		NotForMembers: "this visitor seems to be signed in, and the URL has not been public for anyone with such cookies",
		BackingOff:    "the origin has been refusing prefetches",
	}[r]
}
