// The assertions of these tests.
#pragma once

#include <cstdio>
#include <pdcert.hpp>
#include <string>

inline int failures = 0;

inline void expect(bool holds, const char* claim, int line) {
    if (holds) return;
    std::printf("line %d: %s\n", line, claim);
    ++failures;
}

template <class Call>
bool fails_with(pdcert::ErrorKind kind, const std::string& words, Call call) {
    try {
        call();
    } catch (const pdcert::Error& error) {
        if (error.kind() == kind && std::string(error.what()).find(words) != std::string::npos) return true;
        std::printf("another error: %s\n", error.what());
    }
    return false;
}

#define EXPECT(...) expect((__VA_ARGS__), #__VA_ARGS__, __LINE__)
#define EXPECT_ERROR(kind, words, ...) EXPECT(fails_with(pdcert::ErrorKind::kind, words, [&] { __VA_ARGS__; }))

/// Whether the shift is above the least one, and within the default factor of it.
inline bool repairs(const pdcert::Result& result, double least) {
    return result.shift && *result.shift > least && *result.shift <= 2 * least * (1 + 1e-9);
}
