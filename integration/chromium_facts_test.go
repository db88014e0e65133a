//go:build integration && unix

package integration

import (
	"testing"

	"github.com/prefetchlab/prefetchlab/internal/testkit/browserfacts"
)

// When this fails after an upgrade of Chromium, the browser has changed a habit
// that the chromium profile in internal/model/browser copies.
func TestChromiumHasTheHabitsThatTheModelGivesIt(t *testing.T) {
	browserfacts.AskChromium(t, browserfacts.Questions...)
}
