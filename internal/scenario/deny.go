package scenario

import "regexp"

// Pattern is a regular expression.
type Pattern struct{ Regexp *regexp.Regexp }

// UnmarshalText reads Go's syntax.
func (p *Pattern) UnmarshalText(text []byte) (err error) {
	p.Regexp, err = regexp.Compile(string(text))
	return err
}

// MarshalText writes what UnmarshalText read.
func (p Pattern) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

func (p Pattern) String() string {
	if p.Regexp == nil {
		return ""
	}
	return p.Regexp.String()
}

// Denied gives the expressions of Deny.
func (s *Surrogate) Denied() (list []*regexp.Regexp) {
	for _, p := range s.Deny {
		if p.Regexp != nil {
			list = append(list, p.Regexp)
		}
	}
	return list
}
