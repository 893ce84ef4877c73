package form

import (
	"sync"
	"sync/atomic"
	"time"
)

// memo remembers the values of a term, for all workers. It holds no selection, only
// a 128-bit hash of each, and forgets old values when it is full.
type memo struct {
	shards   [memoShards]memoShard
	quickest atomic.Int64 // of the calls that were timed, in nanoseconds
}

// CallTime returns about how long a call of a remembered term takes, or 0 if there has been none.
func (t *Term) CallTime() time.Duration {
	if t.memo == nil {
		return 0
	}
	return time.Duration(t.memo.quickest.Load())
}

// Slow reports whether a term takes so long that it must not be called once the time is up.
func (t *Term) Slow() bool { return t.CallTime() > 5*time.Millisecond }

// A memo holds at most memoShards × mostEntries values, in 6 MB.
const memoShards, firstEntries, mostEntries, memoWays = 256, 16, 1024, 4

// memoShard is locked while the term is called, so that two workers never both count one selection.
type memoShard struct {
	mu      sync.Mutex
	entries []memoEntry // in sets of memoWays, the last used first
	stored  int
	_       [24]byte // a cache line to itself
}

type memoEntry struct {
	key   [2]uint64 // never 0 in one that is used
	value float64
}

func (m *memo) value(term Given, chosen []int) float64 {
	key := hash(chosen)
	shard := &m.shards[key[0]%memoShards]
	shard.mu.Lock()
	defer shard.mu.Unlock()
	if 4*shard.stored >= len(shard.entries) && len(shard.entries) < mostEntries {
		shard.grow()
	}
	set, at := shard.set(key), 0
	for at < memoWays-1 && set[at].key != key {
		at++
	}
	entry := set[at]
	if entry.key != key {
		entry = memoEntry{key, m.call(term, chosen, shard.stored == 0)}
		shard.stored++
	}
	copy(set[1:], set[:at])
	set[0] = entry
	return entry.value
}

func (m *memo) call(term Given, chosen []int, timed bool) float64 {
	if timed {
		defer func(began time.Time) {
			if took, known := time.Since(began), time.Duration(m.quickest.Load()); known == 0 || took < known {
				m.quickest.Store(int64(took))
			}
		}(time.Now())
	}
	return term.Value(chosen)
}

func (s *memoShard) set(key [2]uint64) []memoEntry {
	return s.entries[int(key[0]>>32)&(len(s.entries)/memoWays-1)*memoWays:][:memoWays]
}

func (s *memoShard) grow() {
	old := s.entries
	s.entries = make([]memoEntry, max(4*len(old), firstEntries))
	for k := len(old) - 1; k >= 0; k-- {
		if old[k].key[1] != 0 {
			set := s.set(old[k].key)
			copy(set[1:], set)
			set[0] = old[k]
		}
	}
}

// hash adds up two numbers for each column, each of them well mixed.
func hash(chosen []int) (key [2]uint64) {
	for _, j := range chosen {
		h := (uint64(j) + 1) * 0x9e3779b97f4a7c15
		h = (h ^ h>>30) * 0xbf58476d1ce4e5b9
		h = (h ^ h>>27) * 0x94d049bb133111eb
		h ^= h >> 31
		key[0] += h
		h *= 0xff51afd7ed558ccd
		key[1] += h ^ h>>33
	}
	key[1] |= 1
	return key
}
