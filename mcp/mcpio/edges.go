package mcpio

import (
	"bytes"
	"cmp"
	"strings"
)

// findEdges takes the first two fields of a table that is said to be edges, but has no header that is known.
func (h *headerSearch) findEdges() *table {
	for k, l := range h.lines {
		if l.isBlank() || bytes.HasPrefix(l.text, []byte("#")) || bytes.HasPrefix(l.text, []byte("%")) {
			continue
		}
		for _, separator := range []byte(h.separators + " ") {
			if first, state := l.split(separator); state == closed && len(first) > 1 && first[0] != "" && first[1] != "" {
				h.resume(k + 1)
				return &table{layout: h.layouts[0], in: h.in, separator: separator, header: first, place: map[string]int{"from": 0, "to": 1}, unknown: true}
			}
		}
		break
	}
	return nil
}

// readEdges reads a graph in which each node is a row and a column.
func (s *tableSet) readEdges(t *table) (*File, error) {
	in := t.in
	weights, err := s.listedRows()
	if err != nil {
		return nil, err
	}
	nodes := weights.rows
	nodes.kind, nodes.limit = "node", min(in.limits.Rows, in.limits.Columns)
	var g graph
	take := func() error {
		name, err := t.name("from")
		if err != nil {
			return err
		}
		from, err := nodes.find(in, name)
		if err != nil || t.get("to") == "" { // a node by itself
			return err
		}
		to, err := nodes.find(in, t.get("to"))
		return cmp.Or(err, g.join(in, from, to))
	}
	takeFirst := func() error {
		t.record, t.header, t.unknown = t.header, make([]string, len(t.header)), false
		t.records++
		return take()
	}
	if t.unknown && isNumeral(t.header[0]) && isNumeral(t.header[1]) {
		err = takeFirst()
	}
	if err == nil {
		err = t.each(take)
	}
	if err == nil && t.unknown && (nodes.has(t.header[0]) || nodes.has(t.header[1])) {
		err = takeFirst()
	} else if t.unknown {
		in.warn("the first line, %s, is read as a header; if it is an edge, put the line from%cto above it",
			quote(strings.Join(t.header, string(t.separator))), t.separator)
	}
	if err != nil {
		return nil, err
	}
	if len(nodes.names) > nodes.limit {
		return nil, in.overLimit("the number of nodes", nodes.limit)
	}
	return g.build(in, len(nodes.names), weights.complete(in), nodes.names)
}

// graph gathers edges. A node covers itself and its neighbours.
type graph struct{ entries []entry }

func (g *graph) join(in *source, a, b int32) error {
	if g.entries = append(g.entries, entry{a, b}, entry{b, a}); len(g.entries) > in.limits.NonZeros {
		return in.overLimit("the number of non-zeros", in.limits.NonZeros)
	}
	return nil
}

func (g *graph) build(in *source, nodes int, weights []float64, names []string) (*File, error) {
	if nodes > in.limits.NonZeros-len(g.entries) {
		return nil, in.overLimit("the number of non-zeros", in.limits.NonZeros)
	}
	for node := range int32(nodes) {
		g.entries = append(g.entries, entry{node, node})
	}
	inst, err := build(in, byColumn(g.entries, nodes), nodes, weights, names, names)
	return &File{Instance: inst}, err
}
