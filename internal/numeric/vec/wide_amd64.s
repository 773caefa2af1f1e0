#include "textflag.h"

// BEGIN leaves CX at the length rounded down to four, and AX, the position, at 0.
#define BEGIN \
	XORQ AX, AX \
	ANDQ $-4, CX \
	JZ   none \
	CMPB ·wide(SB), $0 \
	JEQ  none \
loop:

// NEXT stores Y0 and goes round again.
#define NEXT \
	VMOVUPD Y0, (DI)(AX*8) \
	ADDQ    $4, AX \
	CMPQ    AX, CX \
	JLT     loop \
done: \
	VZEROUPPER \
none:

#define BINARY(OP) \
	MOVQ out_base+0(FP), DI \
	MOVQ out_len+8(FP), CX \
	MOVQ a_base+24(FP), SI \
	MOVQ b_base+48(FP), DX \
	BEGIN \
	VMOVUPD (SI)(AX*8), Y1 \
	VMOVUPD (DX)(AX*8), Y2 \
	OP      Y2, Y1, Y0

TEXT ·addWide(SB), NOSPLIT, $0-80
	BINARY(VADDPD)
	NEXT
	MOVQ AX, ret+72(FP)
	RET

TEXT ·subWide(SB), NOSPLIT, $0-80
	BINARY(VSUBPD)
	NEXT
	MOVQ AX, ret+72(FP)
	RET

TEXT ·mulWide(SB), NOSPLIT, $0-80
	BINARY(VMULPD)
	NEXT
	MOVQ AX, ret+72(FP)
	RET

TEXT ·divWide(SB), NOSPLIT, $0-80
	BINARY(VDIVPD)
	NEXT
	MOVQ AX, ret+72(FP)
	RET

TEXT ·chainWide(SB), NOSPLIT, $0-80
	BINARY(VMULPD)
	VXORPD  Y3, Y3, Y3
	VCMPPD  $0, Y3, Y1, Y1 // a == 0
	VCMPPD  $0, Y3, Y2, Y2
	VORPD   Y1, Y2, Y1
	VANDNPD Y0, Y1, Y0
	NEXT
	MOVQ    AX, ret+72(FP)
	RET

TEXT ·affineWide(SB), NOSPLIT, $0-72
	MOVQ         out_base+0(FP), DI
	MOVQ         out_len+8(FP), CX
	MOVQ         x_base+24(FP), SI
	BEGIN
	VBROADCASTSD scale+48(FP), Y1
	VBROADCASTSD shift+56(FP), Y2
	VMULPD       (SI)(AX*8), Y1, Y0
	VADDPD       Y2, Y0, Y0
	NEXT
	MOVQ         AX, ret+64(FP)
	RET

TEXT ·addScaledWide(SB), NOSPLIT, $0-64
	MOVQ         out_base+0(FP), DI
	MOVQ         out_len+8(FP), CX
	MOVQ         x_base+24(FP), SI
	BEGIN
	VBROADCASTSD scale+48(FP), Y1
	VMULPD       (SI)(AX*8), Y1, Y0
	VADDPD       (DI)(AX*8), Y0, Y0
	NEXT
	MOVQ         AX, ret+56(FP)
	RET

TEXT ·dotWide(SB), NOSPLIT, $0-64
	MOVQ    sums+0(FP), DI
	MOVQ    a_base+8(FP), SI
	MOVQ    a_len+16(FP), CX
	MOVQ    b_base+32(FP), DX
	XORQ    AX, AX
	ANDQ    $-4, CX
	JZ      none
	CMPB    ·wide(SB), $0
	JEQ     none
	VXORPD  Y0, Y0, Y0

loop:
	VMOVUPD (SI)(AX*8), Y1
	VMULPD  (DX)(AX*8), Y1, Y1
	VADDPD  Y1, Y0, Y0
	ADDQ    $4, AX
	CMPQ    AX, CX
	JLT     loop
	VMOVUPD Y0, (DI)
	VZEROUPPER

none:
	MOVQ    AX, ret+56(FP)
	RET

TEXT ·fillWide(SB), NOSPLIT, $0-40
	MOVQ         out_base+0(FP), DI
	MOVQ         out_len+8(FP), CX
	XORQ         AX, AX
	CMPB         ·wide(SB), $0
	JEQ          none
	VBROADCASTSD v+24(FP), Y0
	SUBQ         $4, CX

loop:
	VMOVUPD      Y0, (DI)(AX*8)
	ADDQ         $4, AX
	CMPQ         AX, CX
	JLT          loop
	VMOVUPD      Y0, (DI)(CX*8) // the last four, which may overlap those before
	LEAQ         4(CX), AX
	VZEROUPPER

none:
	MOVQ         AX, ret+32(FP)
	RET

#define TERM(I, REG) VBROADCASTSD ·expTerms+(8*I)(SB), REG

TEXT ·expWide(SB), NOSPLIT, $0-56
	MOVQ       out_base+0(FP), DI
	MOVQ       out_len+8(FP), CX
	MOVQ       x_base+24(FP), SI
	LEAQ       ·powers(SB), DX
	BEGIN
	VMOVUPD    (SI)(AX*8), Y0
	TERM(0, Y1)
	TERM(1, Y2)
	VCMPPD     $1, Y0, Y1, Y1 // -700 < v
	VCMPPD     $1, Y2, Y0, Y2 // v < 700
	VANDPD     Y1, Y2, Y1
	VMOVMSKPD  Y1, BX
	CMPL       BX, $15
	JNE        done
	TERM(2, Y1)
	TERM(3, Y2)
	VMULPD     Y0, Y1, Y1
	VADDPD     Y2, Y1, Y1     // shifted
	VSUBPD     Y2, Y1, Y2     // k
	TERM(4, Y3)
	TERM(5, Y4)
	VMULPD     Y2, Y3, Y3
	VMULPD     Y2, Y4, Y4
	VSUBPD     Y3, Y0, Y0
	VSUBPD     Y4, Y0, Y0     // r

	// The low byte of each is bits % steps. Four loads are quicker than one gather.
	VEXTRACTI128 $1, Y1, X2
	VPEXTRB      $0, X1, R8
	VPEXTRB      $8, X1, R9
	VPEXTRB      $0, X2, R10
	VPEXTRB      $8, X2, R11
	VMOVSD       (DX)(R8*8), X4
	VMOVHPD      (DX)(R9*8), X4, X4
	VMOVSD       (DX)(R10*8), X3
	VMOVHPD      (DX)(R11*8), X3, X3
	VINSERTF128  $1, X3, Y4, Y4

	VPSRLQ     $8, Y1, Y1
	VPSLLQ     $52, Y1, Y1
	VPADDQ     Y1, Y4, Y4     // scale
	VMULPD     Y0, Y0, Y1     // square
	TERM(6, Y2)
	TERM(7, Y3)
	TERM(8, Y5)
	VMULPD     Y0, Y3, Y3
	VADDPD     Y3, Y2, Y2
	VMULPD     Y1, Y5, Y5
	VADDPD     Y5, Y2, Y2
	VMULPD     Y1, Y2, Y2
	VADDPD     Y2, Y0, Y0
	VMULPD     Y4, Y0, Y0
	VADDPD     Y4, Y0, Y0
	NEXT
	MOVQ       AX, ret+48(FP)
	RET

#define LOGTERM(I, REG) VBROADCASTSD ·logTerms+(8*I)(SB), REG
#define HORNER(I) \
	LOGTERM(I, Y5) \
	VADDPD Y5, Y4, Y4 \
	VMULPD Y3, Y4, Y4

TEXT ·logWide(SB), NOSPLIT, $0-56
	MOVQ      out_base+0(FP), DI
	MOVQ      out_len+8(FP), CX
	MOVQ      x_base+24(FP), SI
	BEGIN
	VMOVUPD   (SI)(AX*8), Y0
	LOGTERM(0, Y1)
	LOGTERM(1, Y2)
	VCMPPD    $1, Y0, Y1, Y1
	VCMPPD    $1, Y2, Y0, Y2
	VANDPD    Y1, Y2, Y1
	VMOVMSKPD Y1, BX
	CMPL      BX, $15
	JNE       done
	LOGTERM(2, Y1)
	VPADDQ    Y1, Y0, Y0 // bits
	VPSRLQ    $52, Y0, Y1
	LOGTERM(3, Y2)
	VPOR      Y2, Y1, Y1
	LOGTERM(4, Y2)
	VSUBPD    Y2, Y1, Y1 // k
	VPSLLQ    $12, Y0, Y0
	VPSRLQ    $12, Y0, Y0
	LOGTERM(5, Y2)
	VPADDQ    Y2, Y0, Y0 // m
	LOGTERM(6, Y2)
	VADDPD    Y2, Y0, Y3
	VSUBPD    Y2, Y0, Y0 // f
	VDIVPD    Y3, Y0, Y2 // s
	VMULPD    Y2, Y2, Y3
	LOGTERM(7, Y4)
	VMULPD    Y3, Y4, Y4
	HORNER(8)
	HORNER(9)
	HORNER(10)
	HORNER(11)
	HORNER(12)
	HORNER(13)
	HORNER(14)
	HORNER(15)
	HORNER(16)
	VSUBPD    Y4, Y0, Y4
	VMULPD    Y2, Y4, Y4
	VSUBPD    Y4, Y0, Y0
	LOGTERM(17, Y2)
	VMULPD    Y2, Y1, Y1
	VADDPD    Y1, Y0, Y0
	NEXT
	MOVQ      AX, ret+48(FP)
	RET
