/* The groups of the suite. Each is the function test_NAME in groups/NAME.c, and one test to ctest, which
 * reads this list. The QUICK ones also run under valgrind. */
#define GROUPS(GROUP) \
    GROUP(arguments, QUICK) \
    GROUP(user_cases, QUICK) \
    GROUP(callback_faults, QUICK) \
    GROUP(wrong_callbacks, QUICK) \
    GROUP(options, QUICK) \
    GROUP(replay, QUICK) \
    GROUP(shift, QUICK) \
    GROUP(constraints, QUICK) \
    GROUP(stored, QUICK) \
    GROUP(memory, SLOW) \
    GROUP(float_mode, SLOW) \
    GROUP(threads, SLOW) \
    GROUP(fork, SLOW) \
    GROUP(contract, SLOW) \
    GROUP(probability, SLOW) \
    GROUP(hostile_matvec, SLOW) \
    GROUP(shift_probability, SLOW) \
    GROUP(complexity, SLOW) \
    GROUP(public_verdicts, SLOW) \
    GROUP(public_shifts, SLOW) \
    GROUP(public_kkt, SLOW)

#define DECLARE_GROUP(name, speed) void test_##name(void);
GROUPS(DECLARE_GROUP)
