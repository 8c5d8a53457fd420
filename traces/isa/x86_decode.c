// The decoder of x86-64.
#include "base/memory.h"
#include "traces/isa/isa.h"
#include "traces/isa/x86_classes.h"

// Register numbers in micro-ops. The temporaries link the micro-ops of one instruction.
enum {
    FIRST_INTEGER = 1,
    STACK_POINTER = FIRST_INTEGER + 4,
    FIRST_VECTOR = 17,
    FIRST_X87 = 33, // MMX too
    LOADED = 41,    // and the next, for a second load
    RESULT = 43,
};
#define X87_REGISTERS 8
#define MAX_REGISTERS 12
#define MAX_MEMORY_OPERANDS 2

typedef struct {
    uint8_t items[MAX_REGISTERS];
    size_t count;
} register_list;

typedef struct {
    decoded_block *block;
    uint8_t x87_stack[X87_REGISTERS]; // the register behind each of st0 to st7

    bool may_fuse; // the latest micro-op, if a conditional branch comes next

    // The instruction at hand.
    ZydisDecodedInstruction instruction;
    ZydisDecodedOperand operands[ZYDIS_MAX_OPERAND_COUNT];
    x86_class sort;
    register_list reads, writes;
    const ZydisDecodedOperand *loads[MAX_MEMORY_OPERANDS], *store;
    size_t load_count;
    uint8_t flags;
    // Its reported accesses are those from `first_access` up to `end_access`.
    const isa_access *accesses;
    uint16_t first_access, end_access;
} decoder;

static void list_add(register_list *list, uint8_t number) {
    for (size_t i = 0; i < list->count; i++)
        if (list->items[i] == number)
            return;
    if (number != 0 && list->count < MAX_REGISTERS)
        list->items[list->count++] = number;
}

static uint8_t register_number(const decoder *self, ZydisRegister name) {
    ZydisRegister whole = ZydisRegisterGetLargestEnclosing(ZYDIS_MACHINE_MODE_LONG_64, name);
    switch (ZydisRegisterGetClass(name)) {
    case ZYDIS_REGCLASS_GPR8:
    case ZYDIS_REGCLASS_GPR16:
    case ZYDIS_REGCLASS_GPR32:
    case ZYDIS_REGCLASS_GPR64:
        return FIRST_INTEGER + ZydisRegisterGetId(whole) % 16;
    case ZYDIS_REGCLASS_XMM:
    case ZYDIS_REGCLASS_YMM:
        return FIRST_VECTOR + ZydisRegisterGetId(name) % 16;
    case ZYDIS_REGCLASS_X87:
    case ZYDIS_REGCLASS_MMX:
        return self->x87_stack[ZydisRegisterGetId(name) % X87_REGISTERS];
    default:
        return 0;
    }
}

static bool is(const decoder *self, ZydisInstructionCategory category) {
    return self->instruction.meta.category == category;
}

// A stack engine follows these instructions' changes to the stack pointer at no cost.
static bool adjusts_stack(const decoder *self) {
    return is(self, ZYDIS_CATEGORY_PUSH) || is(self, ZYDIS_CATEGORY_POP) ||
           is(self, ZYDIS_CATEGORY_CALL) || is(self, ZYDIS_CATEGORY_RET);
}

// Whether writing `operand` keeps a part of its register, and so has to wait for the old value.
static bool merges(const decoder *self, const ZydisDecodedOperand *operand) {
    ZydisRegisterClass file = ZydisRegisterGetClass(operand->reg.value);
    if (file == ZYDIS_REGCLASS_GPR8 || file == ZYDIS_REGCLASS_GPR16)
        return true;
    if (file != ZYDIS_REGCLASS_XMM || operand->size >= 128 ||
        self->instruction.encoding != ZYDIS_INSTRUCTION_ENCODING_LEGACY)
        return false;
    ZydisMnemonic name = self->instruction.mnemonic;
    if (name == ZYDIS_MNEMONIC_MOVSS || name == ZYDIS_MNEMONIC_MOVSD)
        return self->operands[1].type == ZYDIS_OPERAND_TYPE_REGISTER;
    return name != ZYDIS_MNEMONIC_MOVD && name != ZYDIS_MNEMONIC_MOVQ;
}

static void note_register(decoder *self, const ZydisDecodedOperand *operand) {
    uint8_t number = register_number(self, operand->reg.value);
    if (number == STACK_POINTER && operand->visibility == ZYDIS_OPERAND_VISIBILITY_HIDDEN &&
        adjusts_stack(self))
        return;
    bool written = operand->actions & ZYDIS_OPERAND_ACTION_MASK_WRITE;
    if ((operand->actions & (ZYDIS_OPERAND_ACTION_MASK_READ | ZYDIS_OPERAND_ACTION_CONDWRITE)) ||
        (written && merges(self, operand)))
        list_add(&self->reads, number);
    if (written)
        list_add(&self->writes, number);
}

static void note_memory(decoder *self, const ZydisDecodedOperand *operand) {
    if (operand->mem.type == ZYDIS_MEMOP_TYPE_AGEN) {
        list_add(&self->reads, register_number(self, operand->mem.base));
        list_add(&self->reads, register_number(self, operand->mem.index));
        return;
    }
    if ((operand->actions & ZYDIS_OPERAND_ACTION_MASK_READ) &&
        self->load_count < MAX_MEMORY_OPERANDS)
        self->loads[self->load_count++] = operand;
    if (operand->actions & ZYDIS_OPERAND_ACTION_MASK_WRITE)
        self->store = operand;
}

static void note_operands(decoder *self) {
    self->reads.count = self->writes.count = self->load_count = 0;
    self->store = NULL;
    for (size_t i = 0; i < self->instruction.operand_count; i++) {
        if (self->operands[i].type == ZYDIS_OPERAND_TYPE_REGISTER)
            note_register(self, &self->operands[i]);
        else if (self->operands[i].type == ZYDIS_OPERAND_TYPE_MEMORY)
            note_memory(self, &self->operands[i]);
    }
    // Flags are renamed in parts, so an instruction that writes only some need not read the rest.
    const ZydisAccessedFlagsMask status = ZYDIS_CPUFLAG_CF | ZYDIS_CPUFLAG_PF | ZYDIS_CPUFLAG_ZF |
                                          ZYDIS_CPUFLAG_SF | ZYDIS_CPUFLAG_OF;
    const ZydisAccessedFlags *used = self->instruction.cpu_flags;
    self->flags = 0;
    if (used && (used->tested & status))
        self->flags |= UOP_READS_FLAGS;
    if (used && ((used->modified | used->set_0 | used->set_1 | used->undefined) & status))
        self->flags |= UOP_WRITES_FLAGS;
}

static void emit(decoder *self, uop op) {
    VECTOR_PUSH(self->block->uops, op);
}

static uop *latest(const decoder *self) {
    return &self->block->uops.items[self->block->uops.count - 1];
}

// The `rank`th reported access with `effect`; or with `lanes`, all of them.
static address_source find_source(const decoder *self, uint8_t effect, size_t rank, bool lanes) {
    address_source source = {0};
    for (uint16_t i = self->first_access; i < self->end_access; i++) {
        if (!(self->accesses[i].effects & effect))
            continue;
        if (source.count == 0 && rank-- == 0)
            source = (address_source){i, 1, 0};
        else if (source.count > 0 && lanes)
            source.count++;
    }
    return source;
}

static bool is_masked_move(const decoder *self) {
    ZydisMnemonic name = self->instruction.mnemonic;
    return name == ZYDIS_MNEMONIC_VMASKMOVPS || name == ZYDIS_MNEMONIC_VMASKMOVPD ||
           name == ZYDIS_MNEMONIC_VPMASKMOVD || name == ZYDIS_MNEMONIC_VPMASKMOVQ;
}

// `data` is the register that a load writes or a store reads.
static void emit_access(decoder *self, uop_class kind, const ZydisDecodedOperand *operand,
                        size_t rank, uint8_t data) {
    size_t bytes = operand->size / 8;
    if (bytes == 0 || bytes > TRACE_LINE_BYTES) { // such as xsave
        bytes = TRACE_LINE_BYTES;
        self->sort.approximate = true;
    }
    address_source source =
        find_source(self, kind == UOP_LOAD ? ISA_READS : ISA_WRITES, rank, is_masked_move(self));
    if (source.count > 1)
        source.lane_bytes = (uint8_t)(bytes / source.count);
    VECTOR_PUSH(self->block->sources, source);
    emit(self,
         (uop){.kind = kind == UOP_STORE && self->sort.bypasses_caches ? UOP_STORE_NT : kind,
               .sources = {register_number(self, operand->mem.base),
                           register_number(self, operand->mem.index), kind == UOP_STORE ? data : 0},
               .destination = kind == UOP_LOAD ? data : 0,
               .access_bytes = (uint8_t)bytes});
}

static void emit_loads(decoder *self) {
    for (size_t i = 0; i < self->load_count; i++) {
        emit_access(self, UOP_LOAD, self->loads[i], i, LOADED + i);
        list_add(&self->reads, LOADED + i);
    }
}

// The class's chain from all that the instruction reads to `destination`.
static void emit_chain(decoder *self, uint8_t destination) {
    register_list *reads = &self->reads;
    while (reads->count > UOP_SOURCE_COUNT) {
        reads->count -= UOP_SOURCE_COUNT;
        const uint8_t *extra = reads->items + reads->count;
        emit(self, (uop){UOP_INT_ALU, 0, {extra[0], extra[1], extra[2]}, RESULT, 0, 0});
        reads->items[reads->count++] = RESULT;
    }
    for (size_t i = 0; i < self->sort.length; i++) {
        uop op = {.kind = self->sort.chain[i], .sources = {RESULT}, .destination = RESULT};
        for (size_t j = 0; i == 0 && j < UOP_SOURCE_COUNT; j++)
            op.sources[j] = j < reads->count ? reads->items[j] : 0;
        if (i == 0)
            op.flags |= self->flags & UOP_READS_FLAGS;
        else if (self->sort.is_split)
            op.flags |= UOP_SECOND_HALF;
        if (i + 1 == self->sort.length) {
            op.flags |= self->flags & UOP_WRITES_FLAGS;
            op.destination = destination;
        }
        emit(self, op);
    }
}

static void emit_computation(decoder *self) {
    const register_list *writes = &self->writes;
    emit_loads(self);
    if (self->load_count == 1)
        latest(self)->flags |= UOP_FUSES_LOAD;
    uint8_t result = writes->count > 0 ? writes->items[0] : 0;
    emit_chain(self, self->store ? RESULT : result);
    if (self->store)
        emit_access(self, UOP_STORE, self->store, 0, RESULT);
    // Further results: the old value of an exchange, a high half, a remainder.
    uint8_t source = self->store ? (self->load_count > 0 ? LOADED : RESULT) : result;
    for (size_t i = self->store ? 0 : 1; i < writes->count; i++)
        emit(self, (uop){UOP_INT_ALU, 0, {source}, writes->items[i], 0, 0});
}

static bool emit_plain_move(decoder *self) {
    ZydisMnemonic name = self->instruction.mnemonic;
    bool half = name == ZYDIS_MNEMONIC_MOVLPS || name == ZYDIS_MNEMONIC_MOVLPD ||
                name == ZYDIS_MNEMONIC_MOVHPS || name == ZYDIS_MNEMONIC_MOVHPD ||
                name == ZYDIS_MNEMONIC_VMOVLPS || name == ZYDIS_MNEMONIC_VMOVLPD ||
                name == ZYDIS_MNEMONIC_VMOVHPS || name == ZYDIS_MNEMONIC_VMOVHPD;
    if (self->store && (self->sort.only_moves || half)) {
        emit_loads(self);
        emit_access(self, UOP_STORE, self->store, 0, self->reads.count ? self->reads.items[0] : 0);
        return true;
    }
    if (!self->sort.only_moves || self->load_count != 1 || self->reads.count > 0)
        return false;
    emit_access(self, UOP_LOAD, self->loads[0], 0, self->writes.count ? self->writes.items[0] : 0);
    return true;
}

static bool emit_idiom(decoder *self) {
    size_t count = self->instruction.operand_count_visible;
    const ZydisDecodedOperand *last = &self->operands[count < 2 ? 0 : count - 1];
    if (count < 2 || last->type != ZYDIS_OPERAND_TYPE_REGISTER ||
        last[-1].type != ZYDIS_OPERAND_TYPE_REGISTER || last->reg.value != last[-1].reg.value ||
        last->size < 32 || self->writes.count != 1)
        return false;
    if (self->sort.zeroes) {
        emit(self, (uop){UOP_ZERO, self->flags, {0}, self->writes.items[0], 0, 0});
        return true;
    }
    ZydisMnemonic name = self->instruction.mnemonic;
    if ((name >= ZYDIS_MNEMONIC_PCMPEQB && name <= ZYDIS_MNEMONIC_PCMPEQW) ||
        (name >= ZYDIS_MNEMONIC_VPCMPEQB && name <= ZYDIS_MNEMONIC_VPCMPEQW))
        self->reads.count = 0; // all ones: it needs a port, but no input
    return false;
}

// Valgrind ends a segment at every transfer, unless it has found out where that goes.
static void emit_transfer(decoder *self, bool last) {
    const ZydisDecodedOperand *target = &self->operands[0];
    bool through_table = target->type == ZYDIS_OPERAND_TYPE_MEMORY &&
                         target->mem.base == ZYDIS_REGISTER_RIP &&
                         is(self, ZYDIS_CATEGORY_UNCOND_BR);
    const bool calls = is(self, ZYDIS_CATEGORY_CALL);
    uop op = {.kind = calls ? UOP_CALL : is(self, ZYDIS_CATEGORY_RET) ? UOP_RETURN : UOP_JUMP};
    emit_loads(self);
    if (self->store)
        emit_access(self, UOP_STORE, self->store, 0, 0);
    if (is(self, ZYDIS_CATEGORY_COND_BR)) {
        op = (uop){.kind = UOP_BRANCH, .flags = self->flags & UOP_READS_FLAGS};
        op.destination = self->writes.count > 0 ? self->writes.items[0] : 0;
    } else if (!is(self, ZYDIS_CATEGORY_RET) && target->type != ZYDIS_OPERAND_TYPE_IMMEDIATE &&
               !through_table) { // a PLT stub has one target, which may be left out of the trace
        op.kind = calls ? UOP_INDIRECT_CALL : UOP_INDIRECT;
    }
    op.sources[0] = self->reads.count > 0 ? self->reads.items[0] : 0;
    if (!last)
        op.kind = UOP_INT_ALU;
    if (op.kind == UOP_BRANCH && op.flags && !op.destination && self->may_fuse)
        latest(self)->flags |= UOP_FUSES_BRANCH;
    emit(self, op);
}

// Valgrind runs one element at a time, and each counts as an instruction.
static void emit_string(decoder *self, bool last) {
    bool repeats = self->instruction.attributes &
                   (ZYDIS_ATTRIB_HAS_REP | ZYDIS_ATTRIB_HAS_REPE | ZYDIS_ATTRIB_HAS_REPNE);
    const uint8_t accumulator = FIRST_INTEGER;
    const uint8_t counter = FIRST_INTEGER + 1;
    bool compares = self->flags & UOP_WRITES_FLAGS;
    const size_t first = self->block->uops.count;
    for (size_t i = 0; i < self->load_count; i++)
        emit_access(self, UOP_LOAD, self->loads[i], i,
                    self->store || compares ? LOADED + i : accumulator);
    if (self->store)
        emit_access(self, UOP_STORE, self->store, 0, self->load_count ? LOADED : accumulator);
    if (compares)
        emit(self, (uop){UOP_INT_ALU,
                         UOP_WRITES_FLAGS,
                         {LOADED, self->load_count > 1 ? LOADED + 1 : accumulator},
                         0,
                         0,
                         0});
    if (repeats)
        emit(self, (uop){last ? UOP_BRANCH : UOP_INT_ALU,
                         compares ? UOP_READS_FLAGS : 0,
                         {counter},
                         counter,
                         0,
                         0});
    for (size_t i = first; repeats && self->store && i < self->block->uops.count; i++)
        self->block->uops.items[i].flags |= UOP_REPEATED;
    self->sort.approximate = true;
}

static prefetch_target target_of(ZydisMnemonic name) {
    switch (name) {
    case ZYDIS_MNEMONIC_PREFETCHT1:
        return PREFETCH_L2;
    case ZYDIS_MNEMONIC_PREFETCHT2:
        return PREFETCH_L3;
    case ZYDIS_MNEMONIC_PREFETCHNTA:
        return PREFETCH_NON_TEMPORAL;
    case ZYDIS_MNEMONIC_PREFETCHW:
    case ZYDIS_MNEMONIC_PREFETCHWT1:
        return PREFETCH_FOR_WRITE;
    default:
        return PREFETCH_L1;
    }
}

static void emit_prefetch(decoder *self) {
    const ZydisDecodedOperand *line = &self->operands[0];
    if (line->type != ZYDIS_OPERAND_TYPE_MEMORY)
        return;
    VECTOR_PUSH(self->block->sources, find_source(self, ISA_PREFETCHES, 0, false));
    emit(self, (uop){.kind = UOP_PREFETCH,
                     .sources = {register_number(self, line->mem.base),
                                 register_number(self, line->mem.index)},
                     .access_bytes = target_of(self->instruction.mnemonic)});
}

static void emit_gather(decoder *self) {
    ZydisDecodedOperand element = *self->loads[0];
    size_t lanes = find_source(self, ISA_READS, 0, true).count;
    element.size = self->instruction.raw.vex.W ? 64 : 32;
    uint8_t destination = self->writes.items[0];
    uint8_t mask = register_number(self, self->operands[2].reg.value);
    for (size_t i = 0; i < lanes; i++) {
        emit_access(self, UOP_LOAD, &element, i, LOADED);
        emit(self, (uop){UOP_VEC_ALU, 0, {LOADED, destination, mask}, destination, 0, 0});
    }
    emit(self, (uop){UOP_NOP, 0, {0}, mask, 0, 0});
    self->sort.approximate = true;
}

static void emit_swap(decoder *self) {
    uint8_t first = self->writes.items[0];
    uint8_t second = self->writes.items[1];
    emit(self, (uop){UOP_INT_ALU, 0, {first}, RESULT, 0, 0});
    emit(self, (uop){UOP_INT_ALU, 0, {second}, first, 0, 0});
    emit(self, (uop){UOP_INT_ALU, 0, {RESULT}, second, 0, 0});
}

static void emit_leave(decoder *self) {
    const uint8_t frame_pointer = STACK_POINTER + 1;
    emit(self, (uop){UOP_INT_ALU, 0, {frame_pointer}, STACK_POINTER, 0, 0});
    emit_access(self, UOP_LOAD, self->loads[0], 0, frame_pointer);
}

static void emit_instruction(decoder *self, bool last) {
    ZydisMnemonic name = self->instruction.mnemonic;
    bool exchanges = name == ZYDIS_MNEMONIC_XCHG;
    if ((self->instruction.attributes & ZYDIS_ATTRIB_HAS_LOCK) || (exchanges && self->store))
        emit(self, (uop){.kind = UOP_ATOMIC});

    if (self->sort.chain[0] == UOP_NOP || self->sort.chain[0] == UOP_FENCE) {
        emit(self, (uop){.kind = self->sort.chain[0]});
    } else if (self->sort.chain[0] == UOP_PREFETCH) {
        emit_prefetch(self);
    } else if (is(self, ZYDIS_CATEGORY_COND_BR) || is(self, ZYDIS_CATEGORY_UNCOND_BR) ||
               is(self, ZYDIS_CATEGORY_CALL) || is(self, ZYDIS_CATEGORY_RET)) {
        self->sort.approximate = false;
        emit_transfer(self, last);
    } else if (is(self, ZYDIS_CATEGORY_STRINGOP)) {
        emit_string(self, last);
    } else if (is(self, ZYDIS_CATEGORY_AVX2GATHER) && self->load_count == 1) {
        emit_gather(self);
    } else if (exchanges && self->writes.count == 2) {
        emit_swap(self);
    } else if (name == ZYDIS_MNEMONIC_LEAVE && self->load_count == 1) {
        emit_leave(self);
    } else if (!emit_idiom(self) && !emit_plain_move(self)) {
        emit_computation(self);
    }
}

static void rotate_x87_stack(decoder *self, size_t pops) {
    for (; pops > 0; pops--) {
        uint8_t top = self->x87_stack[0];
        for (size_t i = 0; i + 1 < X87_REGISTERS; i++)
            self->x87_stack[i] = self->x87_stack[i + 1];
        self->x87_stack[X87_REGISTERS - 1] = top;
    }
}

// Renames the stack as the instruction does. A push is told to write the new top.
static void follow_x87_stack(decoder *self) {
    switch (self->instruction.mnemonic) {
    case ZYDIS_MNEMONIC_FLD:
    case ZYDIS_MNEMONIC_FILD:
    case ZYDIS_MNEMONIC_FLD1:
    case ZYDIS_MNEMONIC_FLDZ:
        rotate_x87_stack(self, X87_REGISTERS - 1);
        self->writes = (register_list){{self->x87_stack[0]}, 1};
        break;
    case ZYDIS_MNEMONIC_FXCH:
        for (size_t i = 1; i < X87_REGISTERS; i++) {
            if (self->writes.items[0] == self->x87_stack[i] ||
                self->writes.items[1] == self->x87_stack[i]) {
                uint8_t other = self->x87_stack[i];
                self->x87_stack[i] = self->x87_stack[0];
                self->x87_stack[0] = other;
                break;
            }
        }
        break;
    default:
        rotate_x87_stack(self, self->sort.pops);
    }
}

static void decode_instruction(decoder *self, const uint8_t *bytes, uint8_t length, bool last) {
    size_t first = self->block->uops.count;
    // A request to Valgrind is several instructions that it reports as one.
    if (x86_parse(bytes, length, &self->instruction, self->operands) &&
        self->instruction.length == length) {
        self->sort = x86_classify(self->block->memo, &self->instruction, self->operands);
        note_operands(self);
        follow_x87_stack(self);
        emit_instruction(self, last);
        // No core has room for an address and a constant besides the branch.
        self->may_fuse = self->sort.fuses && latest(self)->kind == UOP_INT_ALU &&
                         !(self->load_count > 0 && self->instruction.raw.imm[0].size > 0);
    } else {
        self->may_fuse = false;
        self->sort.approximate = true;
    }
    if (self->block->uops.count == first)
        emit(self, (uop){.kind = UOP_NOP});
    uop *head = &self->block->uops.items[first];
    head->flags |= UOP_FIRST | (self->sort.approximate ? UOP_APPROXIMATE : 0);
    head->instruction_bytes = length;
}

static void decode(const isa_block *code, decoded_block *block) {
    decoder self = {.block = block, .accesses = code->accesses};
    for (size_t i = 0; i < X87_REGISTERS; i++)
        self.x87_stack[i] = FIRST_X87 + i;
    if (!block->memo)
        block->memo = MEMORY_NEW(x86_memo, 1);
    block->uops.count = block->sources.count = 0;
    const uint8_t *bytes = code->bytes;
    for (size_t i = 0; i < code->instruction_count; i++) {
        self.first_access = self.end_access;
        while (self.end_access < code->access_count &&
               self.accesses[self.end_access].instruction == i)
            self.end_access++;
        decode_instruction(&self, bytes, code->lengths[i], i + 1 == code->instruction_count);
        bytes += code->lengths[i];
    }
}

const instruction_set isa_x86_64 = {"x86-64", decode};
