package mip_test

import (
	"bytes"
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mip"
	"github.com/maxcover/maxcover/testdata/testkit"
)

// cancellingWriter ends a context once it has taken so many bytes.
type cancellingWriter struct {
	after, taken int
	cancel       context.CancelFunc
}

func (w *cancellingWriter) Write(p []byte) (int, error) {
	if w.taken += len(p); w.taken >= w.after {
		w.cancel()
	}
	return len(p), nil
}

func TestWritingAModelStopsInEverySection(t *testing.T) {
	p := mcp.Problem{Instance: testkit.Random(t, 5000, 200, 100), Select: 5}
	var whole bytes.Buffer
	require.NoError(t, mip.WriteMPS(t.Context(), &whole, p, mip.Formulation{}))
	for _, section := range []string{"ROWS", "COLUMNS", "RHS", "BOUNDS"} {
		ctx, cancel := context.WithCancel(t.Context())
		w := &cancellingWriter{after: bytes.Index(whole.Bytes(), []byte(section)), cancel: cancel}
		assert.ErrorIs(t, mip.WriteMPS(ctx, w, p, mip.Formulation{}), context.Canceled, section)
		assert.Less(t, w.taken, w.after+10_000, section)
	}
}
