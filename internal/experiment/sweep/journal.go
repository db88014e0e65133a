package sweep

// A journal is JSON Lines: a header, and then a line for each finished trial. It
// is only appended to, so an interruption can damage at most its last line, which
// the reader drops.

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/report/tradeoff"
)

// Version is the format of journals and of sweep.json.
const Version = 1

// Shard is part Index of Count, from 1.
type Shard struct {
	Index int `json:"index"`
	Count int `json:"count"`
}

func (s Shard) String() string      { return fmt.Sprintf("%d/%d", s.Index, s.Count) }
func (s Shard) owns(trial int) bool { return trial%s.Count == s.Index-1 }
func (s Shard) file() string        { return fmt.Sprintf("trials-%d-of-%d.jsonl", s.Index, s.Count) }

// outline describes a sweep. It is stored in each journal's header, so a Result
// can be made without the scenario or the logs.
type outline struct {
	Digest    string        `json:"digest"`
	Build     string        `json:"build"`
	Title     string        `json:"title,omitempty"`
	Scenario  string        `json:"scenario"`
	Keys      []string      `json:"keys"`
	Seeds     int           `json:"seeds"`
	Goal      tradeoff.Goal `json:"goal"`
	Untreated bool          `json:"untreated,omitempty"` // no setting has anything that a baseline turns off
	Settings  []label       `json:"settings"`            // the oracles last
	Warnings  []string      `json:"warnings,omitempty"`
}

type label struct {
	Values           []string `json:"values"` // by key
	Run              string   `json:"run"`
	Group            int      `json:"group"` // settings with one baseline
	Oracle           bool     `json:"oracle,omitempty"`
	SeedsDrawClients bool     `json:"seeds_draw_clients,omitempty"`
}

// Trials are numbered by seed, then by setting.
func (o *outline) trials() int { return o.Seeds * len(o.Settings) }
func (o *outline) locate(trial int) (setting, seed int) {
	return trial % len(o.Settings), trial / len(o.Settings)
}

// header is a journal's first line.
type header struct {
	Version int     `json:"prefetchlab_sweep"`
	Shard   Shard   `json:"shard"`
	Program string  `json:"program"`
	Budget  float64 `json:"budget"`
	outline
}

// entry is each further line. A later one for a trial replaces an earlier.
type entry struct {
	Number int `json:"trial"`
	Trial
	Problems []string `json:"problems,omitempty"`
	Warnings []string `json:"warnings,omitempty"`
	Notes    []string `json:"notes,omitempty"`
}

type journal struct {
	path string
	header
	entries    map[int]*entry
	validBytes int64 // its length, without a last line that was cut short
}

// journalsIn lists the journals in dir.
func journalsIn(dir string) (paths []string) {
	entries, _ := os.ReadDir(dir) // a folder that cannot be read has none
	for _, e := range entries {
		if strings.HasPrefix(e.Name(), "trials-") && strings.HasSuffix(e.Name(), ".jsonl") {
			paths = append(paths, filepath.Join(dir, e.Name()))
		}
	}
	return paths
}

// Holds reports whether dir has a sweep's journal.
func Holds(dir string) bool { return len(journalsIn(dir)) > 0 }

func readJournal(path string) (*journal, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	j, err := parseJournal(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	j.path = path
	return j, nil
}

func parseJournal(text []byte) (*journal, error) {
	text = text[:bytes.LastIndexByte(text, '\n')+1]
	j := &journal{entries: map[int]*entry{}, validBytes: int64(len(text))}
	first, rest, _ := bytes.Cut(bytes.TrimPrefix(text, []byte("\uFEFF")), []byte{'\n'})
	err := json.Unmarshal(first, &j.header)
	if j.Version != 0 && j.Version != Version {
		return nil, fmt.Errorf("the journal has version %d, and this build reads version %d", j.Version, Version)
	} else if err != nil || !j.sound() {
		return nil, fmt.Errorf("line 1: not the header of a sweep's journal: %w", cmp.Or(err, errors.New("a field is missing or out of range")))
	}
	number := 1
	for line := range bytes.Lines(rest) {
		if number++; len(bytes.TrimSpace(line)) == 0 {
			continue
		}
		e := &entry{Number: -1}
		if err := json.Unmarshal(line, e); err != nil {
			return nil, fmt.Errorf("line %d: %w", number, err)
		}
		if e.Number < 0 || e.Number >= j.trials() || !j.Shard.owns(e.Number) || e.Error == "" && (e.Run == nil || e.Baseline == nil) {
			return nil, fmt.Errorf("line %d: not a trial of shard %v of this sweep", number, j.Shard)
		}
		j.entries[e.Number] = e
	}
	return j, nil
}

func (h *header) sound() bool {
	for i, s := range h.Settings {
		if s.Group < 0 || s.Group > i || !s.Oracle && (len(s.Values) != len(h.Keys) || i > 0 && h.Settings[i-1].Oracle) {
			return false
		}
	}
	return h.Version == Version && (h.Goal == tradeoff.PageTime || h.Goal == tradeoff.ResponseTime) &&
		h.Shard.Index >= 1 && h.Shard.Index <= h.Shard.Count && len(h.Settings) > 0 && !h.Settings[0].Oracle &&
		h.Seeds >= 1 && h.Seeds <= maxSeeds && h.trials() <= 2*maxTrials
}
