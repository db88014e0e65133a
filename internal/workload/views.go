package workload

import (
	"iter"
	"strings"
)

// View is one page view of a client.
type View struct {
	First    *Request  // the navigation
	Document *Request  // First, or what it was redirected to
	Rest     []Request // its objects, and background requests until the next view
	End      int       // how many requests the client has made by then
}

// Views yields the client's page views in order.
func (c *Client) Views() iter.Seq[View] {
	return func(yield func(View) bool) {
		for v := range viewsOf(c.Requests) {
			first := &c.Requests[v.first]
			if first.BeginsPage() && !yield(View{first, &c.Requests[v.document], c.Requests[v.document+1 : v.end], v.end}) {
				return
			}
		}
	}
}

// LoggedPath is the object's path as the log has it, without any status added to its name.
func (o *Object) LoggedPath() string {
	if i := strings.LastIndex(o.Path, statusKey); i > 0 && !served(o.Status) {
		return o.Path[:i-1]
	}
	return o.Path
}
