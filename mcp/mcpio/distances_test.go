package mcpio_test

import (
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
)

func asNetwork(o *mcpio.Options) { o.Format = mcpio.Edges }

func forDistances(o *mcpio.Options) { o.Distances = true }

func TestEdgesWithLengthsCoverAlongTheShortestPaths(t *testing.T) {
	const streets = "a,b,1\nc,b,2\na,c,9\nc,d,4\ne,f,\n"
	const near = "a=1 b=1 c=1 d=1 e=1 f=1 a[0 1 2] b[0 1 2] c[0 1 2] d[3] e[4] f[5]"
	leftOut := []string{"an edge with no distance is left out, as if there were no way along it; of 5 edges, that leaves 4"}
	checkReadings(t, []reading{
		{"from,to,distance\n" + streets, with(within(3), asNetwork), near, leftOut},
		{"source,target,km\n" + streets, with(within(3), asNetwork), near, leftOut},
		{"7,8,1\n9,8,4", with(within(3), asNetwork), "7=1 8=1 9=1 7[0 1] 8[0 1] 9[2]", nil},
		{"source,target,km\n" + streets, with(listing(t, within(6), "", "id\nd\nb"), asNetwork), "a=1 b=1 c=1 d=1 e=1 f=1 d[1 2 3] b[0 1 2 3]", leftOut},
		{"source,target,distance\na,b,1\nb,c,1", with(plain, asNetwork), "a=1 b=1 c=1 a[0 1] b[0 1 2] c[1 2]", nil},
	})
	checkFaults(t, []sample{
		{text: "source,target,km\na,b,-2", options: with(within(3), asNetwork), want: "f:2: distance -2 is negative"},
		{text: "source,target\na,b", options: with(with(plain, asNetwork), forDistances), want: "--field distance=HEADER"},
		{text: "source,target,km\na,b,2", options: with(listing(t, within(3), "", "id\nz"), asNetwork), want: `no node "z"`},
		{text: "site,customer\na,b", options: with(plain, forDistances), want: "--field distance=HEADER"},
		{text: "mcp 1 1\n: 1", options: with(plain, forDistances), want: "distances come from points, pairs, a matrix or edges"},
	})
}

func TestPairsThatMayBeEdgesGetAWarning(t *testing.T) {
	for header, warned := range map[string]bool{"from,to,km": true, "source,target,km": true, "src,dst,km": true, "site,customer,km": false} {
		file := readText(t, header+"\np,q,1\nq,r,2", with(plain, forDistances))
		assert.Equal(t, warned, strings.Contains(strings.Join(file.Warnings, ""), "--format edges"), header)
	}
}

func TestCapacitiesAndLoadsAreReadOnlyIfAskedFor(t *testing.T) {
	const points = "id,x,y,weight,capacity,load\na,0,0,4,80,1\nb,1,0,3,,\nc,5,0,1,6,2\n"
	file := readText(t, points, within(1))
	assert.Nil(t, file.Capacities)
	assert.Nil(t, file.Loads)

	both := within(1, "capacity", "capacity", "load", "load")
	file = readText(t, points, with(both, func(o *mcpio.Options) { o.Capacity = new(50.0) }))
	assert.Equal(t, []float64{80, 50, 6}, file.Capacities)
	assert.Equal(t, []float64{1, 3, 2}, file.Loads)
	assert.Equal(t, []string{`main.csv: a row with no load is taken to have its weight as its load: "b"`}, file.Warnings)

	file = readText(t, "site,customer,km\ns,a,1\nt,b,1\nu,a,1", with(listing(t, both, "id,load\nb,2\na,5", "id,capacity\nu,7\nt,8\ns,9"), func(o *mcpio.Options) {
		o.Existing = beside(t, "id\nt")
	}))
	assert.Equal(t, [][]float64{{7, 9}, {8}, {2, 5}}, [][]float64{file.Capacities, file.Existing.Capacities, file.Loads})

	checkFaults(t, []sample{
		{text: points, options: both, want: "f:3: capacity"},
		{text: strings.Replace(points, "80", "-80", 1), options: both, want: "f:2: capacity -80 is negative"},
		{text: "site,customer,load\ns,a,1\nt,a,2", options: within(-1, "load", "load"), want: `row "a" has load 2 here, but 1 before`},
		{text: "site,customer\ns,a", options: within(-1, "capacity", "room"), want: "--candidates"},
		{text: points, options: with(within(1), func(o *mcpio.Options) { o.Capacity = new(math.NaN()) }), want: "capacity NaN"},
	})
}

func TestTheRadiusToReachLooksPastAnyNumberOfForbiddenSites(t *testing.T) {
	file := readText(t, ",s1,s2,s3,s4,s5,s6\nfar,11,12,13,14,15,16\nnear,1,1,1,1,1,1", within(5))
	assert.Equal(t, []float64{16}, file.RadiusToReach([]int{0}, []int{0, 1, 2, 3, 4}))
}

func TestSharesAreWrittenByRow(t *testing.T) {
	file, table := readText(t, "id,x,y\na,0,0\nb,4,0\nc,1,0", within(3)), strings.Builder{}
	require.NoError(t, mcpio.AsCSV.WriteShares(&table, file, []int{0, 1}, []mcpio.Share{{Row: 2, Site: 0, Share: 0.25}, {Row: 2, Site: 1, Share: 0.75}, {Row: 0, Site: 0, Share: 1}}))
	assert.Equal(t, "row,weight,covers,column,distance,nearest,nearest_distance,share\na,1,1,a,0,a,0,1\nb,1,1,,,b,0,\nc,1,2,a,1,a,1,0.25\nc,1,2,b,3,a,1,0.75\n", table.String())
	for _, wrong := range []mcpio.Share{{Row: 3, Share: 1}, {Site: 3, Share: 1}, {Site: -1, Share: 1}, {Share: 1.5}, {Share: math.NaN()}} {
		assert.ErrorIs(t, mcpio.AsCSV.WriteShares(&table, file, []int{0}, []mcpio.Share{wrong}), mcp.ErrInvalid, wrong)
	}
}
