package main

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/maxcover/maxcover/testdata/testkit"
)

// With this variable set, the test binary is the command.
const asCommand = "MAXCOVER_TEST_AS_COMMAND"

func TestMain(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		main()
	}
	os.Exit(m.Run())
}

func process(t *testing.T, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), os.Args[0], args...)
	cmd.Env = append(os.Environ(), asCommand+"=1", "TERM=xterm")
	return cmd
}

// terminal returns the two ends of a pseudo-terminal.
func terminal(t *testing.T) (ours, theirs *os.File) {
	ours, err := os.OpenFile("/dev/ptmx", os.O_RDWR, 0)
	testkit.Missing(t, err)
	require.NoError(t, unix.IoctlSetPointerInt(int(ours.Fd()), unix.TIOCSPTLCK, 0))
	n, err := unix.IoctlGetInt(int(ours.Fd()), unix.TIOCGPTN)
	require.NoError(t, err)
	theirs, err = os.OpenFile(fmt.Sprint("/dev/pts/", n), os.O_RDWR|unix.O_NOCTTY, 0)
	require.NoError(t, err)
	t.Cleanup(func() { ours.Close(); theirs.Close() })
	return ours, theirs
}

func TestCtrlCInEitherPhasePrintsTheBestAndLeavesNothing(t *testing.T) {
	pidFile := filepath.Join(t.TempDir(), "pid")
	t.Setenv("MAXCOVER_CBC", testkit.Script(t, "echo $$ > '"+pidFile+"'; exec sleep 600"))
	for phase, method := range map[string]string{"phase 1": "ip", "phase 2": "sa"} {
		temp := t.TempDir()
		screen, stderr := terminal(t)
		var stdout strings.Builder
		cmd := process(t, "demo", "--json", "--time", "100h", "--method", method, "--solver", "cbc", "--whole-model")
		cmd.Stdout, cmd.Stderr, cmd.Env = &stdout, stderr, append(cmd.Env, "TMPDIR="+temp)
		require.NoError(t, cmd.Start())
		for lines, line := bufio.NewReader(screen), ""; !strings.HasPrefix(line, phase); {
			var err error
			line, err = lines.ReadString('\r')
			require.NoError(t, err)
			require.Regexp(t, `^(|greedy .* s|phase \d .* s  cost .*  bound .*) *\r$`, line)
		}
		var pid []byte
		require.Eventually(t, func() bool {
			pid, _ = os.ReadFile(pidFile)
			return len(pid) > 0 || method == "sa"
		}, time.Minute, 10*time.Millisecond)
		go func() { _, _ = io.Copy(io.Discard, screen) }()

		require.NoError(t, cmd.Process.Signal(os.Interrupt))
		require.NoError(t, cmd.Wait())
		var got result
		require.NoError(t, json.Unmarshal([]byte(stdout.String()), &got))
		assert.Equal(t, "canceled", got.Stop)
		assert.NotEmpty(t, got.Columns)
		left, _ := os.ReadDir(temp)
		assert.Empty(t, left)
		if method == "ip" {
			assert.NoDirExists(t, "/proc/"+strings.TrimSpace(string(pid)))
		}
	}
}

func TestAClosedPipeIsAnError(t *testing.T) {
	r, w, err := os.Pipe()
	require.NoError(t, err)
	require.NoError(t, r.Close())
	defer w.Close()
	var stderr strings.Builder
	cmd := process(t, "solve", duties, "--select", "2")
	cmd.Stdout, cmd.Stderr = w, &stderr
	require.Error(t, cmd.Run())
	assert.Equal(t, failed, cmd.ProcessState.ExitCode())
	assert.Contains(t, stderr.String(), "broken pipe")
}

// A limit of 0 on the size of files fails each write as a full disk would.
func TestAnOutputFileSurvivesAFullDisk(t *testing.T) {
	plan := write(t, "plan.csv", "old")
	cmd := process(t)
	cmd.Path, cmd.Args = "/bin/sh", []string{"sh", "-c", `trap "" XFSZ; ulimit -f 0; exec "$@"`, "sh", os.Args[0], "solve", duties, "--select", "2", "--output", plan}
	out, err := cmd.CombinedOutput()
	require.Error(t, err)
	assert.Equal(t, failed, cmd.ProcessState.ExitCode())
	assert.Contains(t, string(out), "cannot write "+plan)
	assert.Contains(t, string(out), "007", "the answer is still printed")
	text, _ := os.ReadFile(plan)
	assert.Equal(t, "old", string(text))
	left, _ := os.ReadDir(filepath.Dir(plan))
	assert.Len(t, left, 1)
}

func TestOutputToStandardOutputKeepsALog(t *testing.T) {
	log := write(t, "log", "earlier\n")
	for _, output := range []string{"/dev/stdout", log} {
		f, err := os.OpenFile(log, os.O_WRONLY|os.O_APPEND, 0)
		require.NoError(t, err)
		cmd := process(t, "solve", duties, "--select", "2", "--output", output)
		cmd.Stdout = f
		require.NoError(t, errors.Join(cmd.Run(), f.Close()))
	}
	text, err := os.ReadFile(log)
	require.NoError(t, err)
	assert.Regexp(t, `(?s)^earlier\n(.?id,.*proven optimal.*){2}$`, string(text))
}

func TestSignalsLeaveNoChildAndNoFolder(t *testing.T) {
	for _, signals := range [][]os.Signal{{unix.SIGTERM}, {unix.SIGHUP}, {unix.SIGHUP, unix.SIGTERM, unix.SIGHUP}} {
		temp, pidFile := t.TempDir(), filepath.Join(t.TempDir(), "pid")
		t.Setenv("MAXCOVER_CBC", testkit.Script(t, "sleep 600 & echo $! > '"+pidFile+"'; wait"))
		cmd := process(t, "solve", write(t, "trap.mcp", "mcp 7 4 2\n: 2 3 4 5\n: 1 2 3\n: 4 5 6\n: 7"), "--time", "100h", "--method", "ip", "--solver", "cbc", "--whole-model")
		cmd.Env = append(cmd.Env, "TMPDIR="+temp)
		heard := make(chan os.Signal, 1)
		signal.Notify(heard, unix.SIGHUP) // or the command would inherit "ignore", if the tests run under nohup
		require.NoError(t, cmd.Start())
		signal.Stop(heard)
		var pid []byte
		require.Eventually(t, func() bool {
			pid, _ = os.ReadFile(pidFile)
			return len(pid) > 0
		}, time.Minute, 10*time.Millisecond)
		for _, s := range signals {
			require.NoError(t, cmd.Process.Signal(s))
		}
		require.NoError(t, cmd.Wait(), signals)
		left, _ := os.ReadDir(temp)
		assert.Empty(t, left)
		assert.Eventually(t, func() bool {
			stat, err := os.ReadFile("/proc/" + strings.TrimSpace(string(pid)) + "/stat")
			return err != nil || strings.Contains(string(stat), ") Z ")
		}, 10*time.Second, 10*time.Millisecond)
	}
}

func TestARunCutShowsItsProgressAndCtrlCGivesThePlanSoFar(t *testing.T) {
	screen, stderr := terminal(t)
	var stdout strings.Builder
	cmd := process(t, "demo", "crew", "--json", "--time", "100h", "--objective", "pay", "--crossing", "9")
	cmd.Stdout, cmd.Stderr = &stdout, stderr
	require.NoError(t, cmd.Start())
	for lines, line := bufio.NewReader(screen), ""; !strings.Contains(line, "  bound "); {
		var err error
		line, err = lines.ReadString('\r')
		require.NoError(t, err)
	}
	require.NoError(t, errors.Join(cmd.Process.Signal(os.Interrupt), cmd.Wait()))
	assert.Contains(t, stdout.String(), `"stop": "canceled"`)
	assert.Contains(t, stdout.String(), `"feasible": true`)
}
