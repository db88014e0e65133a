package httpcache

import (
	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/internal/model/intermediary"
	"github.com/prefetchlab/prefetchlab/unit"
)

// Keep stores under key, if HTTP allows, a response that upstream sent inside
// another. The caller must not change body afterwards.
func (c *Cache) Keep(key string, x cache.Exchange, body []byte) {
	terms := c.rules.Judge(x)
	if c.cfg.Size == 0 || !terms.Storable || unit.Bytes(len(body)) > c.cfg.MaxObject {
		return
	}
	e := newEntry(key, x, terms, new(intermediary.Mark[string])).completed(body)
	c.mu.Lock()
	defer c.mu.Unlock()
	c.index.put(e, c.index.find(key, x.Request))
}
