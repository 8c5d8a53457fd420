#include "traces/isa/x86_classes.h"

#include <string.h>

#include "base/memory.h"

#define CHAIN(...) .chain = {__VA_ARGS__}, .length = sizeof((uint8_t[]){__VA_ARGS__})

// A row lists names, of which one that ends in * is a prefix. The first match counts.
typedef struct {
    const char *names;
    x86_class sort;
} row;

static const row integer_rows[] = {
    {"nop pause endbr* rdssp* incssp* fnop fwait emms", {CHAIN(UOP_NOP)}},
    {"prefetch* clflush* clwb", {CHAIN(UOP_NOP), .approximate = true}},
    {"mov movzx movsx movsxd movnti push pop", {CHAIN(UOP_INT_ALU), .only_moves = true}},
    {"xor sub", {CHAIN(UOP_INT_ALU), .zeroes = true}},
    {"add and or not neg cmp test inc dec lea shl shr sar shlx shrx sarx rol ror rorx set* bt btc "
     "btr bts bswap cbw cwde cdqe cwd cdq cqo andn bls* bzhi movbe xchg xadd clc stc cmc cld std "
     "lahf sahf leave",
     {CHAIN(UOP_INT_ALU)}},
    {"cmov* adc sbb adcx adox shld shrd bextr cmpxchg*", {CHAIN(UOP_INT_ALU, UOP_INT_ALU)}},
    {"imul mul mulx popcnt lzcnt tzcnt bsf bsr crc32 pdep pext", {CHAIN(UOP_INT_MUL)}},
    {"div idiv", {CHAIN(UOP_INT_DIV)}},
    {"mfence lfence", {CHAIN(UOP_FENCE)}},
    {"sfence", {CHAIN(UOP_NOP)}},
    {"syscall int cpuid rdtsc* xgetbv rdrand rdseed", {CHAIN(UOP_FENCE), .approximate = true}},
};

// Names are given without the v of their AVX forms.
static const row vector_rows[] = {
    {"zeroupper zeroall", {CHAIN(UOP_NOP)}},
    {"movap* movup* movdq* movnt* lddqu movss movsd movddup movshdup movsldup broadcast* "
     "pbroadcast* pmovzx* pmovsx* extractf128 extracti128",
     {CHAIN(UOP_VEC_SHUFFLE), .only_moves = true}},
    {"movd movq movq2dq", {CHAIN(UOP_VEC_ALU), .only_moves = true}},
    {"xorp* andnp*", {CHAIN(UOP_VEC_SHUFFLE), .zeroes = true}},
    {"pcmpestr* pcmpistr*", {CHAIN(UOP_VEC_MUL, UOP_VEC_MUL), .approximate = true}},
    {"pxor psub* pandn pcmpgt*", {CHAIN(UOP_VEC_ALU), .zeroes = true}},
    {"fmadd* fmsub* fnmadd* fnmsub* mul* rcp* rsqrt*", {CHAIN(UOP_FP_MUL)}},
    {"div* sqrt*", {CHAIN(UOP_FP_DIV)}},
    {"cvtsi2* cvtsd2si cvtss2si cvttsd2si cvttss2si", {CHAIN(UOP_FP_ADD, UOP_VEC_ALU)}},
    {"cvtss2sd", {CHAIN(UOP_VEC_ALU)}},
    {"cvtps2pd", {CHAIN(UOP_VEC_ALU, UOP_VEC_SHUFFLE)}},
    {"cvtsd2ss cvtpd2* cvttpd2* cvtdq2pd", {CHAIN(UOP_FP_ADD, UOP_VEC_SHUFFLE)}},
    {"add* sub* min* max* cmp* comis* ucomis* round* cvt*", {CHAIN(UOP_FP_ADD)}},
    {"hadd* hsub*", {CHAIN(UOP_VEC_SHUFFLE, UOP_VEC_SHUFFLE, UOP_FP_ADD)}},
    {"dpp*", {CHAIN(UOP_FP_MUL, UOP_VEC_SHUFFLE, UOP_FP_ADD, UOP_FP_ADD), .approximate = true}},
    {"pmul* pmadd* psadbw phminposuw", {CHAIN(UOP_VEC_MUL)}},
    {"aes* pclmul* mpsadbw", {CHAIN(UOP_VEC_MUL, UOP_VEC_ALU, UOP_VEC_ALU), .approximate = true}},
    {"phadd* phsub*", {CHAIN(UOP_VEC_ALU, UOP_VEC_ALU, UOP_VEC_ALU)}},
    {"blendv* pblendvb ptest pmovmskb movmsk* pextr* pinsr* extractps",
     {CHAIN(UOP_VEC_ALU, UOP_VEC_ALU)}},
    {"andp* orp* shuf* unpck* perm* insert* movl* movh*", {CHAIN(UOP_VEC_SHUFFLE)}},
    {"padd* pand por pcmpeq* pmin* pmax* pavg* pabs* psign* psll* psrl* psra* pshuf* punpck* pack* "
     "palignr pblend* blend* test* maskmovp* pmaskmov*",
     {CHAIN(UOP_VEC_ALU)}},
};

static const row x87_rows[] = {
    {"fld fst fstp", {CHAIN(UOP_VEC_SHUFFLE), .only_moves = true}},
    {"fxch", {CHAIN(UOP_NOP)}},
    {"fadd* fsub* fiadd fisub* fcom* fucom* ficom* ftst fild fist*", {CHAIN(UOP_FP_ADD)}},
    {"fmul* fimul", {CHAIN(UOP_FP_MUL)}},
    {"fdiv* fidiv* fsqrt fprem* frndint fscale fxtract", {CHAIN(UOP_FP_DIV)}},
    {"fsin* fcos fptan fpatan f2xm1 fyl2x*",
     {CHAIN(UOP_FP_DIV, UOP_FP_DIV, UOP_FP_DIV, UOP_FP_DIV)}},
    {"*", {CHAIN(UOP_VEC_SHUFFLE)}},
};

static bool listed(const char *names, const char *name) {
    while (*names) {
        size_t length = strcspn(names, " ");
        bool prefix = names[length - 1] == '*';
        if (*names == *name || *names == '*')
            if (strncmp(names, name, length - prefix) == 0 && (prefix || name[length] == '\0'))
                return true;
        names += length + (names[length] == ' ');
    }
    return false;
}

static bool find(const row *rows, size_t count, const char *name, x86_class *sort) {
    for (size_t i = 0; i < count; i++) {
        if (listed(rows[i].names, name)) {
            *sort = rows[i].sort;
            return true;
        }
    }
    return false;
}

x86_class x86_classify(const ZydisDecodedInstruction *instruction) {
    const char *name = ZydisMnemonicGetString(instruction->mnemonic);
    x86_class sort = {CHAIN(UOP_INT_ALU), .approximate = true};
    if (find(integer_rows, COUNT_OF(integer_rows), name, &sort))
        return sort;
    if (instruction->meta.isa_ext == ZYDIS_ISA_EXT_X87 ||
        instruction->mnemonic == ZYDIS_MNEMONIC_FISTTP) {
        find(x87_rows, COUNT_OF(x87_rows), name, &sort);
        sort.pops = listed("fstp fistp fisttp faddp fsubp fsubrp fmulp fdivp fdivrp fcomp fcomip "
                           "fucomp fucomip ficomp ffreep fpatan fyl2x*",
                           name) +
                    2 * listed("fcompp fucompp", name);
        sort.approximate = true; // the register stack is followed only within a block
        return sort;
    }
    find(vector_rows, COUNT_OF(vector_rows), name + (name[0] == 'v'), &sort);
    return sort;
}

bool x86_parse(const uint8_t *bytes, size_t size_bytes, ZydisDecodedInstruction *instruction,
               ZydisDecodedOperand *operands) {
    ZydisDecoder zydis;
    ZydisDecoderInit(&zydis, ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64);
    return ZYAN_SUCCESS(ZydisDecoderDecodeFull(&zydis, bytes, size_bytes, instruction, operands));
}

char *x86_explain_refusal(const uint8_t *bytes, size_t size_bytes) {
    ZydisDecodedInstruction instruction;
    ZydisDecodedOperand operands[ZYDIS_MAX_OPERAND_COUNT];
    if (!x86_parse(bytes, size_bytes, &instruction, operands) ||
        instruction.mnemonic == ZYDIS_MNEMONIC_UD2 || instruction.mnemonic == ZYDIS_MNEMONIC_UD1)
        return NULL;
    const char *name = ZydisMnemonicGetString(instruction.mnemonic);
    if (instruction.encoding == ZYDIS_INSTRUCTION_ENCODING_EVEX ||
        instruction.meta.category == ZYDIS_CATEGORY_KMASK)
        return memory_format("it uses AVX-512 (%s), which Valgrind cannot run: build it with "
                             "-mno-avx512f, or with -march=x86-64-v3",
                             name);
    return memory_format("it uses the instruction %s, which Valgrind cannot run: build it with "
                         "-march=x86-64-v3",
                         name);
}
