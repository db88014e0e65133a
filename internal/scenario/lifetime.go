package scenario

import (
	"reflect"
	"time"

	"go.yaml.in/yaml/v3"
)

// origin.lifetime is a time or one of two words. Origin.Lifetime holds
// until_changed as nil, and logged as a time that no file can give.
const (
	lifetimeKey      = "origin.lifetime"
	loggedWord       = "logged"
	untilChangedWord = "until_changed"

	loggedLifetime time.Duration = -1
)

// FollowsLog reports whether the lifetime is logged: every request of a log is
// sent, and lifetimes are inferred from the log.
func (o Origin) FollowsLog() bool { return o.Lifetime != nil && *o.Lifetime == loggedLifetime }

// FixedLifetime gives the lifetime of all content, or nil if the scenario sets no time.
func (o Origin) FixedLifetime() *time.Duration {
	if o.FollowsLog() {
		return nil
	}
	return o.Lifetime
}

func (d *decoder) decodeLifetime(n *node, s slot) {
	switch {
	case n.text == loggedWord:
		s.value.Set(reflect.ValueOf(new(loggedLifetime)))
	case n.text == untilChangedWord:
		s.value.SetZero()
	case n.text == "" || n.text[0] > '9':
		d.fail(n.place, s.key, "%q is not %s, %s or a time such as 10m", shorten(n.text), loggedWord, untilChangedWord)
	default:
		fixed := new(time.Duration)
		if err := parseDuration(n.text, fixed); err != nil {
			d.fail(n.place, s.key, "%w", err)
		}
		s.value.Set(reflect.ValueOf(fixed))
	}
}

func encodeLifetime(o Origin) *yaml.Node {
	switch {
	case o.Lifetime == nil:
		return plainNode(untilChangedWord)
	case o.FollowsLog():
		return plainNode(loggedWord)
	}
	return plainNode(o.Lifetime.String())
}
