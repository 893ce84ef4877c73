package mcpio

import (
	"bytes"
	"regexp"
)

// This file reads the formats of the 2025 PACE challenge: "p ds", a graph, and "p hs", sets to be hit.

var paceHeader = regexp.MustCompile(`(?i)^\s*p\s+(ds|hs)\s+(\d+)\s+(\d+)\s*$`)

func isPACEComment(text []byte) bool { return len(text) > 0 && (text[0] == 'c' || text[0] == 'C') }

// startsAsPACE looks past the comments for the header, and puts back what it reads.
func startsAsPACE(in *source) bool {
	const mostComments, longestComment = 1000, 1 << 12 // no table starts with so many, if the c stands alone
	var seen []line
	comments := 0
	defer func() { in.putBack(seen) }()
	for len(seen) < mostComments && in.next() {
		seen = append(seen, in.keep())
		text := bytes.TrimSpace(bytes.ReplaceAll(uncommented(in.text), []byte("\u00a0"), []byte(" ")))
		word, rest := nextWord(text)
		if isPACEComment(text) && len(word) == 1 {
			comments++
		} else if len(text) > 0 && (!isPACEComment(text) || len(text) > longestComment) {
			kind, sizes := nextWord(rest)
			return isAmong(string(word), "p") && isAmong(string(kind), "ds", "hs") && bytes.ContainsAny(sizes, "0123456789")
		}
	}
	return comments == mostComments
}

func nextPACELine(in *source) bool {
	for in.nextData() {
		if !isPACEComment(in.text) {
			return true
		}
		in.skip()
	}
	return false
}

func readPACE(in *source) (*File, error) {
	if !nextPACELine(in) {
		return nil, in.wholeFault("there is no instance in it")
	}
	header := paceHeader.FindSubmatch(bytes.Clone(in.text))
	if header == nil {
		return nil, in.fault(`want "p ds NODES EDGES" or "p hs COLUMNS ROWS", not %s`, quote(string(in.text)))
	}
	isGraph := isAmong(string(header[1]), "ds")
	what, mostNodes, mostLines := "sets", in.limits.Columns, in.limits.Rows
	if isGraph {
		what, mostNodes, mostLines = "edges", min(in.limits.Columns, in.limits.Rows), in.limits.NonZeros/2
	}
	nodes, err := in.parseSize("nodes", header[2], mostNodes)
	if err != nil {
		return nil, err
	}
	lines, err := in.parseSize(what, header[3], mostLines)
	if err != nil {
		return nil, err
	}
	var g graph
	var members []int32
	read := 0
	for ; nextPACELine(in); read++ {
		if read == lines {
			return nil, in.fault("more %s than the %d in the header", what, lines)
		}
		if members, err = in.parseNodes(members[:0], nodes); err != nil {
			return nil, err
		}
		switch {
		case isGraph && len(members) != 2:
			err = in.fault("an edge has two nodes, not %d", len(members))
		case isGraph:
			err = g.join(in, members[0], members[1])
		case len(members) > in.limits.NonZeros-len(g.entries):
			err = in.overLimit("the number of non-zeros", in.limits.NonZeros)
		default:
			for _, node := range members {
				g.entries = append(g.entries, entry{node, int32(read)})
			}
		}
		if err != nil {
			return nil, err
		}
	}
	if read < lines {
		return nil, in.fault("the file ends after %d of its %d %s", read, lines, what)
	}
	file := &File{}
	if isGraph {
		file, err = g.build(in, nodes, nil, nil)
	} else {
		file.Instance, err = build(in, byColumn(g.entries, nodes), lines, nil, nil, nil)
	}
	if err != nil {
		return nil, err
	}
	file.Format = PACE
	return file, nil
}

// parseNodes appends those of the current line, counted from 0.
func (in *source) parseNodes(members []int32, nodes int) ([]int32, error) {
	for word, rest := nextWord(in.text); len(word) > 0; word, rest = nextWord(rest) {
		node, ok := count(word)
		if !ok || node < 1 || node > nodes {
			return nil, in.fault("node %s is not a whole number from 1 to %d", quote(string(word)), nodes)
		}
		members = append(members, int32(node-1))
	}
	return members, nil
}
