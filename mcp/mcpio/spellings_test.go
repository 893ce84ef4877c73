package mcpio_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
)

func TestAHeaderMayBreakInsideQuotes(t *testing.T) {
	checkReadings(t, []reading{
		{"id,rows,\"Long\nnote\"\nd,a,x", plain, "a=1 d[0]", nil},
		{"\"Duty\r\nname\";rows\r\nd;a", plain, "a=1 d[0]", nil},
		{"\"A title\n\nof three lines\"\nid,rows\nd,a", plain, "a=1 d[0]", nil},
		{"\"Draft\nid,rows\nd,a", plain, "a=1 d[0]", nil},
		{"\"Latitude\n(deg)\",\"Longitude\n(deg)\",\"Head\ncount\"\n0,0,4", within(1, "weight", "head count"), "1=4 1[0]", nil},
		{",\"Old\nTown\",t\na,1,0\n\"b\nc\",0,1", plain, "a=1 b\nc=1 Old\nTown[0] t[1]", nil},
	})
	checkFaults(t, []sample{{"id,x,y,\"a\nb\"\np,0,0,1\nq,far,0,1", within(1), `f:4: x "far"`}})
}

func TestNamesAreNotDividedInsideBrackets(t *testing.T) {
	checkReadings(t, []reading{
		{"id,rows\nA,\"[(0, 'u'), (1, 'u')]\"\nB,\"[(1, 'u')]\"\nC,[]", plain, "(0, 'u')=1 (1, 'u')=1 A[0 1] B[1] C[]", nil},
		{"id,rows\nA,\"{('a)', 1), ('b', 2)}\"\nB,set()", plain, "('a)', 1)=1 ('b', 2)=1 A[0 1] B[]", nil},
		{"id,rows\nA,\"(0,1) (0,2)\"\nB,\"(0,2)\"", plain, "(0,1)=1 (0,2)=1 A[0 1] B[1]", nil},
		{"id,rows\nA,\"[[0, 1], [0, 2]]\"\nB,\"[[0, 2]]\"", plain, "[0, 1]=1 [0, 2]=1 A[0 1] B[1]", nil},
		{"id,rows\nA,\"((0, 1), (0, 2))\"\nB,\"((0, 2),)\"", plain, "(0, 1)=1 (0, 2)=1 A[0 1] B[1]", nil},
		{"id,rows\nA,\"('a', 'b')\"\nB,\"('b',)\"", plain, "a=1 b=1 A[0 1] B[1]", nil},
		{"id,rows\nA,\"f(a, b) g(c)\"\nB,g(c)", plain, "f(a, b)=1 g(c)=1 A[0 1] B[1]", nil},
		{"id,rows\nA,\"(0, 1)\"\nB,\"(1, 2)\"", plain, "0=1 1=1 2=1 A[0 1] B[1 2]", []string{"could be one name"}},
		{"id,rows\nA,\"(0, 1)\"\nB,\"(1, 2)\"", listing(t, plain, "id\n\"(0, 1)\"\n\"(1, 2)\"", ""), "(0, 1)=1 (1, 2)=1 A[0] B[1]", nil},
		{"id,rows\nA,a) (b\nB,(b", plain, "a)=1 (b=1 A[0 1] B[1]", nil},
	})
}

func TestCountsAndLabelsOfAMatrix(t *testing.T) {
	labelled := func(labels mcpio.Labels) mcpio.Options { return mcpio.Options{Radius: new(5.0), Labels: labels} }
	checkReadings(t, []reading{
		{"plot,s,t\na,4,0\nb,NA,0.5", mcpio.Options{Above: new(0.0)}, "a=1 b=1 s[0] t[1]", nil},
		{",s,t\na,-1,-2\nb,-3,inf", mcpio.Options{Above: new(-2.0)}, "a=1 b=1 s[0] t[1]", nil},
		{"7,8\n1,9\n9,2", labelled(mcpio.LabelsTop), "1=1 2=1 7[0] 8[1]", nil},
		{"a,1,\nb,,2", labelled(mcpio.LabelsLeft), "a=1 b=1 1[0] 2[1]", nil},
		{"0,7,8\n4,1,9\n6,9,2", labelled(mcpio.LabelsBoth), "4=1 6=1 7[0] 8[1]", nil},
		{",9\n9,2", labelled(mcpio.LabelsNone), "1=1 2=1 1[] 2[1]", nil},
		{"ward;Mill;Quay\nw1;1,5;8\nw2;NA;2", within(5), "w1=1 w2=1 Mill[0] Quay[1]", []string{"read as a matrix of distances"}},
		{"zip,s1,s2,s3\n1017,1,9,9\n2020,9,2,9", within(5), "1017=1 2020=1 s1[0] s2[1] s3[]", nil},
		{",s,t,u\na,9,0,0\nb,0,0,9\nc,0,9,7", within(5), "a=1 b=1 c=1 s[1 2] t[0 1] u[0]", []string{"--above 0"}},
	})
	checkFaults(t, []sample{{",s,t\na,1,many\nb,2,3", mcpio.Options{Above: new(0.0)}, `f:2: the cell "many" is not a number, under "t"`}})
	for _, o := range []mcpio.Options{
		{Above: new(0.0), Radius: new(1.0)}, {Above: new(math.NaN())}, {Above: new(0.0), Format: mcpio.Pairs}, {Labels: "right"},
	} {
		_, err := read(",s,t\na,1,0", o)
		assert.ErrorIs(t, err, mcp.ErrInvalid)
	}
}

func TestAnyLineThatStartsWithCIsAPACEComment(t *testing.T) {
	const text = "c: one\ncomment\nc\np ds 3 1\nc-two\n1 2"
	checkReadings(t, []reading{
		{text, plain, "1=1 2=1 3=1 1[0 1] 2[0 1] 3[2]", nil},
		{text, as(mcpio.PACE, plain), "1=1 2=1 3=1 1[0 1] 2[0 1] 3[2]", nil},
		{"column,row\nc1,a\nc2,b", plain, "a=1 b=1 c1[0] c2[1]", nil},
	})
}
