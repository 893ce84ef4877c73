//go:build !purego

#include "textflag.h"

// START fills R with one bit of AX.
#define START(bit, X, R) \
	MOVQ         AX, BX;        \
	SHLQ         $(63-bit), BX; \
	SARQ         $63, BX;       \
	VMOVQ        BX, X;         \
	VPBROADCASTQ X, R

// func countAVX2(found, words *uint64, vectors int, starts *int, sets int, first int)
TEXT ·countAVX2(SB), NOSPLIT, $0-48
	MOVQ found+0(FP), DI
	MOVQ words+8(FP), SI
	MOVQ vectors+16(FP), CX
	MOVQ starts+24(FP), R8
	MOVQ sets+32(FP), R9
	MOVQ first+40(FP), AX
	START(0, X8, Y8)
	START(1, X9, Y9)
	START(2, X10, Y10)
	START(3, X11, Y11)

vector:
	VMOVDQA Y8, Y0
	VMOVDQA Y9, Y1
	VMOVDQA Y10, Y2
	VMOVDQA Y11, Y3
	VPXOR   Y4, Y4, Y4
	XORQ    DX, DX

pair:
	MOVQ    (R8)(DX*8), AX
	MOVQ    8(R8)(DX*8), BX
	VMOVDQU (SI)(AX*8), Y5
	VMOVDQU (SI)(BX*8), Y6
	PREFETCHT0 96(SI)(AX*8)
	PREFETCHT0 96(SI)(BX*8)
	VPXOR   Y5, Y6, Y7
	VPAND   Y5, Y6, Y5
	VPAND   Y7, Y0, Y6
	VPXOR   Y7, Y0, Y0
	VPOR    Y5, Y6, Y5
	VPAND   Y5, Y1, Y6
	VPXOR   Y5, Y1, Y1
	VPAND   Y6, Y2, Y5
	VPXOR   Y6, Y2, Y2
	VPAND   Y5, Y3, Y6
	VPXOR   Y5, Y3, Y3
	VPOR    Y6, Y4, Y4
	ADDQ    $2, DX
	CMPQ    DX, R9
	JB      pair
	VMOVDQU Y4, (DI)
	ADDQ    $32, SI
	ADDQ    $32, DI
	DECQ    CX
	JNZ     vector
	VZEROUPPER
	RET

// func skipAVX2(values *int32, groups int, limit int32) int
TEXT ·skipAVX2(SB), NOSPLIT, $0-32
	MOVQ         values+0(FP), SI
	MOVQ         groups+8(FP), CX
	MOVL         limit+16(FP), AX
	VMOVD        AX, X0
	VPBROADCASTD X0, Y0
	XORQ         AX, AX

group:
	VMOVDQU  (SI), Y1
	VMOVDQU  32(SI), Y2
	VPMAXSD  64(SI), Y1, Y1
	VPMAXSD  96(SI), Y2, Y2
	VPMAXSD  Y1, Y2, Y1
	VPCMPGTD Y0, Y1, Y1
	VPTEST   Y1, Y1
	JNZ      done
	ADDQ     $128, SI
	INCQ     AX
	CMPQ     AX, CX
	JB       group

done:
	MOVQ AX, ret+24(FP)
	VZEROUPPER
	RET

// SIXTEEN leaves in K one bit for each of sixteen sums.
#define SIXTEEN(offset, K) \
	VMOVDQU32 offset(SI), Z1;     \
	VPADDD    offset(DX), Z1, Z1; \
	VPCMPGTD  Z0, Z1, K

// func sumAVX512(found *uint64, a, b *int32, blocks int, limit int32) uint64
TEXT ·sumAVX512(SB), NOSPLIT, $0-48
	MOVQ         found+0(FP), DI
	MOVQ         a+8(FP), SI
	MOVQ         b+16(FP), DX
	MOVQ         blocks+24(FP), CX
	MOVL         limit+32(FP), AX
	VPBROADCASTD AX, Z0
	KXORQ        K5, K5, K5

block:
	SIXTEEN(0, K1)
	SIXTEEN(64, K2)
	SIXTEEN(128, K3)
	SIXTEEN(192, K4)
	KUNPCKWD K1, K2, K1
	KUNPCKWD K3, K4, K3
	KUNPCKDQ K1, K3, K1
	KMOVQ    K1, (DI)
	KORQ     K1, K5, K5
	ADDQ     $256, SI
	ADDQ     $256, DX
	ADDQ     $8, DI
	DECQ     CX
	JNZ      block
	KMOVQ    K5, AX
	MOVQ     AX, ret+40(FP)
	VZEROUPPER
	RET

// SUMS shifts AX up by a byte, and puts in one bit for each of eight sums.
#define SUMS(offset) \
	VMOVDQU   offset(SI), Y1;     \
	VPADDD    offset(DX), Y1, Y1; \
	VPCMPGTD  Y0, Y1, Y1;         \
	VMOVMSKPS Y1, BX;             \
	SHLQ      $8, AX;             \
	ORQ       BX, AX

// func sumAVX2(found *uint64, a, b *int32, blocks int, limit int32) uint64
TEXT ·sumAVX2(SB), NOSPLIT, $0-48
	MOVQ         found+0(FP), DI
	MOVQ         a+8(FP), SI
	MOVQ         b+16(FP), DX
	MOVQ         blocks+24(FP), CX
	MOVL         limit+32(FP), AX
	VMOVD        AX, X0
	VPBROADCASTD X0, Y0
	XORQ         R8, R8

block:
	XORQ AX, AX
	SUMS(224)
	SUMS(192)
	SUMS(160)
	SUMS(128)
	SUMS(96)
	SUMS(64)
	SUMS(32)
	SUMS(0)
	MOVQ AX, (DI)
	ORQ  AX, R8
	ADDQ $256, SI
	ADDQ $256, DX
	ADDQ $8, DI
	DECQ CX
	JNZ  block
	MOVQ R8, ret+40(FP)
	VZEROUPPER
	RET

// func lowerAVX2(to, from *float64, count int, add float64)
TEXT ·lowerAVX2(SB), NOSPLIT, $0-32
	MOVQ         to+0(FP), DI
	MOVQ         from+8(FP), SI
	MOVQ         count+16(FP), CX
	VBROADCASTSD add+24(FP), Y0
	SUBQ         $4, CX
	VADDPD       (SI)(CX*8), Y0, Y2
	VMINPD       (DI)(CX*8), Y2, Y2
	XORQ         AX, AX
	JMP          test

four:
	VADDPD  (SI)(AX*8), Y0, Y1
	VMINPD  (DI)(AX*8), Y1, Y1
	VMOVUPD Y1, (DI)(AX*8)
	ADDQ    $4, AX

test:
	CMPQ    AX, CX
	JLT     four
	VMOVUPD Y2, (DI)(CX*8)
	VZEROUPPER
	RET
