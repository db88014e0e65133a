package useragent

import (
	"strings"
	"sync"

	"github.com/x-way/crawlerdetect"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

// maxScreened bounds the User-Agents that a Screen remembers.
const maxScreened = 4096

// Screen picks out declared robots from live traffic. It lets through tools such
// as curl, with which a site's owner checks what is served. The zero Screen is
// ready to use, and it is safe for concurrent use.
type Screen struct {
	mu      sync.Mutex
	answers map[string]bool
}

// IsRobot reports whether agent declares a crawler, a monitor, a feed reader, a
// scanner or the site's own machinery.
func (s *Screen) IsRobot(agent string) bool {
	agent = agent[:min(len(agent), maxLength)]
	s.mu.Lock()
	robot, known := s.answers[agent]
	s.mu.Unlock()
	if known {
		return robot
	}
	if kind := ByWords(agent); kind != "" {
		robot = kind != scenario.Program
	} else { // the list has tools too, but those do not pose as browsers
		robot = LooksLikeBrowser(agent) && crawlerdetect.IsCrawler(agent)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.answers == nil || len(s.answers) >= maxScreened {
		s.answers = map[string]bool{}
	}
	s.answers[strings.Clone(agent)] = robot
	return robot
}
