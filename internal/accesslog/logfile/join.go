package logfile

import (
	"bytes"
	"iter"
	"regexp"
	"slices"
)

// Some records span lines: a container runtime splits a long line, and a CSV
// cell can hold line breaks. A joiner writes such a record on one line, and a
// Continuation for each of its other lines, so that line numbers stay true.

// Continuation stands for a line whose text has been joined to another.
const Continuation = "\x1d"

type joiner interface {
	// add takes the next line, with its line break, and appends what is ready to out.
	add(out, line []byte) ([]byte, error)
	// end appends what is still held.
	end(out []byte) []byte
}

func joined(blocks iter.Seq2[Block, error], j joiner) iter.Seq2[Block, error] {
	return func(yield func(Block, error) bool) {
		for block, err := range blocks {
			out := newBuffer(nil)
			for line := range bytes.Lines(block.text) { // there are none with an error
				if out, err = j.add(out, line); err != nil {
					break
				}
			}
			if block.Release(); len(out) > 0 && !yield(Block{out}, nil) {
				return
			}
			if err != nil {
				yield(Block{}, err)
				return
			}
		}
		if out := j.end(nil); len(out) > 0 {
			yield(Block{out}, nil)
		}
	}
}

func appendContinuations(out []byte, n int) []byte {
	for range n {
		out = append(out, Continuation+"\n"...)
	}
	return out
}

// maxCellLines is how many lines a row of a table may span.
const maxCellLines = 1000

// JoinCells makes one line of a row whose quoted cells hold line breaks, which become spaces.
func (t *Text) JoinCells(separator byte) { t.joiner = &cellJoiner{separator: separator} }

// cellJoiner holds a row's lines while a quote is open. If the quote does not
// end as a cell's does, it was a stray one, and the lines stay apart.
type cellJoiner struct {
	separator byte
	held      []byte
	lines     int
}

func (j *cellJoiner) add(out, line []byte) ([]byte, error) {
	open, sound := j.scan(line, j.lines > 0)
	switch {
	case j.lines > 0 && (!sound || j.lines == maxCellLines || len(j.held)+len(line) > MaxLine):
		return j.add(j.end(out), line)
	case j.lines == 0 && (!open || !sound):
		return append(out, line...), nil
	case open:
		j.held, j.lines = append(j.held, line...), j.lines+1
		return out, nil
	}
	for part := range bytes.Lines(j.held) {
		out = append(append(out, bytes.TrimRight(part, "\r\n")...), ' ')
	}
	out = append(append(out, bytes.TrimSuffix(line, []byte("\n"))...), '\n')
	out = appendContinuations(out, j.lines)
	j.held, j.lines = j.held[:0], 0
	return out, nil
}

func (j *cellJoiner) end(out []byte) []byte {
	out = append(out, j.held...)
	j.held, j.lines = j.held[:0], 0
	return out
}

// scan reports whether line ends within quotes, and whether each quote that closed in it ended its cell.
func (j *cellJoiner) scan(line []byte, open bool) (stillOpen, sound bool) {
	for at := 0; ; {
		n := bytes.IndexByte(line[at:], '"')
		if n < 0 {
			return open, true
		}
		before, after := bytes.TrimRight(line[:at+n], " "), bytes.TrimLeft(line[at+n+1:], " \r\n")
		switch at += n + 1; {
		case !open:
			open = len(before) == 0 || before[len(before)-1] == j.separator
		case at < len(line) && line[at] == '"':
			at++
		case len(after) == 0 || after[0] == j.separator:
			open = false
		default:
			return false, false
		}
	}
}

const (
	dockerHead = `{"log":"`
	// dockerPiece is the size at which Docker splits a line.
	dockerPiece = 16 << 10
)

var (
	// kubernetesHead is before each line in the files of containerd and CRI-O. P marks a part, and F the final one.
	kubernetesHead = regexp.MustCompile(`(?m)^\d{4}-\S+ std(out|err) [PF] `)
	dockerTail     = []byte(`","stream":"std`)
)

// JoinContainerLines puts together the lines that Docker or Kubernetes split, if
// head is from one of their files. It reports whether it is.
func (t *Text) JoinContainerLines(head []byte) bool {
	switch {
	case kubernetesHead.Match(head):
		t.joiner = &pieceJoiner{cut: cutKubernetesLine}
	case bytes.HasPrefix(head, []byte(dockerHead)):
		// Log shippers write the same JSON without line breaks. There, only its size shows a piece.
		marksEnds := bytes.Contains(head, append([]byte(`\n`), dockerTail...))
		t.joiner = &pieceJoiner{cut: func(line []byte) piece { return cutDockerLine(line, marksEnds) }}
	}
	return t.joiner != nil
}

// piece is where the container's own text is in a line.
type piece struct {
	from, to int
	stream   int // 0 is standard output, and 1 standard error
	partial  bool
}

// cutKubernetesLine gives an empty piece for a line of another kind.
func cutKubernetesLine(line []byte) piece {
	const tag = len(" stdout P ")
	at := bytes.IndexByte(line, ' ')
	if at < 0 || len(line) < at+tag || !bytes.HasPrefix(line[at:], []byte(" std")) || line[at+tag-1] != ' ' {
		return piece{}
	}
	to := max(len(bytes.TrimRight(line, "\r\n")), at+tag)
	return piece{from: at + tag, to: to, stream: streamOf(line[at+len(" std")]), partial: line[at+tag-2] == 'P'}
}

func cutDockerLine(line []byte, marksEnds bool) piece {
	to := bytes.LastIndex(line, dockerTail)
	if !bytes.HasPrefix(line, []byte(dockerHead)) || to < len(dockerHead) || to+len(dockerTail) == len(line) {
		return piece{}
	}
	text := line[len(dockerHead):to]
	partial := !bytes.HasSuffix(text, []byte(`\n`)) && (marksEnds || len(text) >= dockerPiece)
	return piece{from: len(dockerHead), to: to, stream: streamOf(line[to+len(dockerTail)]), partial: partial}
}

// streamOf takes the letter after "std".
func streamOf(letter byte) int {
	if letter == 'e' {
		return 1
	}
	return 0
}

// pieceJoiner holds each stream's unfinished line, since the two can alternate.
type pieceJoiner struct {
	cut  func(line []byte) piece
	held [2]struct {
		text       []byte
		head, tail []byte // of the last piece
		lines      int
	}
}

func (j *pieceJoiner) add(out, line []byte) ([]byte, error) {
	p := j.cut(line)
	held := &j.held[p.stream]
	if p.to == 0 || !p.partial && held.lines == 0 {
		return append(out, line...), nil
	}
	held.text = append(held.text, line[p.from:p.to]...)
	held.head, held.tail = append(held.head[:0], line[:p.from]...), append(held.tail[:0], line[p.to:]...)
	if held.lines++; len(held.text) > MaxLine {
		return out, errLongLine
	}
	if p.partial {
		return out, nil
	}
	return j.release(out, p.stream), nil
}

func (j *pieceJoiner) release(out []byte, stream int) []byte {
	held := &j.held[stream]
	if held.lines > 0 {
		if len(out) > 0 && out[len(out)-1] != '\n' {
			out = append(out, '\n')
		}
		out = append(appendContinuations(out, held.lines-1), slices.Concat(held.head, held.text, held.tail)...)
		held.text, held.lines = held.text[:0], 0
	}
	return out
}

// end gives what was never finished as a last line without a line break, which is one cut short.
func (j *pieceJoiner) end(out []byte) []byte {
	return bytes.TrimSuffix(j.release(j.release(out, 1), 0), []byte("\n"))
}
