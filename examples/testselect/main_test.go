package main

import (
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestOutput(t *testing.T) {
	var out strings.Builder
	require.NoError(t, run(&out, os.DirFS("profiles"), 2300*time.Millisecond))
	assert.Equal(t, `3 of 5 tests cover 29 of 32 statements in 2.3s (proven best: true).
go test -run '^(TestCheckout|TestDeclinedCard|TestEditCart)$'
No test at all reaches example.com/shop/pay.go:25.30,29.2
`, out.String())
}
